"""A partner whose portal has something to show. Those with keys in demo.json start empty."""

import base64
from datetime import timedelta

from django.contrib.auth.hashers import make_password
from django.utils import timezone
from django_otp.oath import totp

from apps.boards.models import Cause, DreamBoard, GiftType
from apps.boards.services import create_board
from apps.core.audit import SYSTEM
from apps.core.formats.dates import end_of_day
from apps.core.ids import new_id
from apps.core.modes import Mode
from apps.partners import failed_requests, second_factor
from apps.partners.keys import issue_key
from apps.partners.models import Member, Partner
from apps.partners.scopes import Scope
from apps.partners.tenants import Tenant
from apps.payouts import assignment, holds
from apps.payouts.closing import close_board
from chipin.local.identity import REGISTRY_EMAIL
from chipin.local.samples import boards, month, rail
from chipin.local.samples.outside import Outside

_SLUG = "sample-gifts"
KEYS: dict[str, list[str]] = {"Server": Scope.values, "Reports": [Scope.BOARDS_READ]}
# The key's name, the request, and the error's status, code, field and reason.
FAILURES = [
    ("Server", "GET /v1/dream-boards/{id}", 404, "not_found", "", "no_such_object"),
    ("Reports", "POST /v1/dream-boards", 403, "forbidden", "", "missing_scope"),
    ("Server", "POST /v1/payouts/{id}/claim", 409, "conflict", "", "payout_on_hold"),
    (
        "Server",
        "POST /v1/dream-boards",
        400,
        "validation_error",
        "goal_cents",
        "This field is required.",
    ),
]


def add_registry(password: str) -> Partner:
    """Return the sample month's gift registry, with an admin who can sign in."""
    partner = Partner.objects.get_or_create(slug=_SLUG, defaults=month.PARTNERS[_SLUG])[0]
    if not Member.objects.filter(email=REGISTRY_EMAIL).exists():
        add_admin(partner, REGISTRY_EMAIL, password)
    return partner


def seed(partner: Partner, outside: Outside) -> None:
    """Add an open board, payouts to pay, to confirm and on hold, a colleague and some failures."""
    colleague = _add_colleague(partner)
    held = _add_board(partner, 1, "Ayesha", "A chess set", 400_00)
    claimed = _add_board(partner, 2, "Bongani", "Roller skates", 650_00)
    due = _add_board(partner, 3, "Chloé", "An easel and paints", 500_00, pays_to_bank=True)
    for board, guests in ((held, 1), (claimed, 1), (due, 2)):
        boards.give(board, boards.GUESTS[:guests], outside)
        close_board(board_id=board.pk, actor=SYSTEM)
    holds.hold_payouts(board_id=held.pk, actor=SYSTEM.because("Sample"))
    assignment.claim_payout(payout_id=claimed.payouts.get().pk, actor=colleague.actor)
    boards.give(_add_board(partner, 4, "Dumi", "A scooter", 1200_00), boards.GUESTS[1:4], outside)
    _add_failures(Tenant(partner.pk, Mode.LIVE))


def add_admin(partner: Partner, email: str, password: str | None) -> Member:
    """Add an admin who has joined. With no password, nobody can sign in as them."""
    return Member.objects.create(
        partner=partner,
        email=email,
        password=make_password(password),
        role=Member.Role.ADMIN,
        joined_at=timezone.now(),
    )


def _add_colleague(partner: Partner) -> Member:
    member = add_admin(partner, "sample.colleague@chipin.example", None)
    secret = second_factor.new_secret()
    second_factor.set_up(member=member, secret=secret, code=f"{totp(base64.b32decode(secret)):06}")
    return member


def _add_board(
    partner: Partner, number: int, child: str, gift: str, cents: int, *, pays_to_bank: bool = False
) -> DreamBoard:
    return create_board(
        partner=partner,
        mode=Mode.LIVE,
        actor=SYSTEM,
        child_name=child,
        message="A sample board.",
        gift_type=GiftType.CUSTOM,
        gift_data={"product_name": gift, "product_price": cents},
        overflow_gift_data=Cause.objects.earliest("position").as_gift_data(),
        goal_cents=cents,
        deadline=end_of_day(timezone.localdate() + timedelta(days=10)),
        payout_method="bank_transfer" if pays_to_bank else "takealot_gift_card",
        payout_email=f"sample.customer{number}@chipin.example",
        bank_account=rail.sample_account(300) if pays_to_bank else None,
        external_id=f"wishlist-{1000 + number}",
        metadata={"branch": "Sample Mall", "channel": "in store"},
    )


def _add_failures(tenant: Tenant) -> None:
    key_ids = {
        name: issue_key(tenant=tenant, name=name, scopes=scopes, actor=SYSTEM).key.pk
        for name, scopes in KEYS.items()
    }
    for key_name, request, status, code, field, reason in FAILURES:
        method, route = request.split()
        failure = failed_requests.FailedRequest(
            new_id("req"), method, route, status, key_ids[key_name], code, field, reason
        )
        failed_requests.add(tenant, failure)
