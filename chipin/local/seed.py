"""The demo's sample data, made through the same services as real data."""

import io
from datetime import timedelta
from typing import Any

from django.db import transaction
from django.utils import timezone
from PIL import Image

from apps.accounts.models import User
from apps.boards.models import Cause, DreamBoard, GiftType, Picture
from apps.boards.pictures.storage import store_picture
from apps.boards.services import create_board
from apps.contributions.booking import book_own_payment
from apps.contributions.checkout import start_contribution
from apps.contributions.refunds.sending import TEST_PROVIDER
from apps.core.audit import SYSTEM
from apps.core.dates import end_of_day
from apps.core.hashing import hash_secret
from apps.core.modes import Mode
from apps.core.money import Currency, smallest_gross_covering
from apps.ledger.verification import verify
from apps.ops import staff
from apps.ops.roles import Role
from apps.partners.keys import issue_key
from apps.partners.models import ApiKey, Partner
from apps.partners.scopes import Scope
from apps.partners.tenants import Tenant
from apps.payouts.closing import close_board
from apps.sandbox import drawings
from chipin.local.identity import KEY_MODES
from chipin.local.samples import invoices, rewards, wallets

SAMPLE_PARENT = "sample.parent@chipin.example"


UNLIMITED = {
    "tier": "enterprise",
    "requests_per_hour": 100_000_000,
    "requests_per_minute": 10_000_000,
}
PARTNERS: dict[str, dict[str, Any]] = {
    "sample-toys": {"name": "Sample Toy Shop", **UNLIMITED},
    "sample-school": {"name": "Sample School", **UNLIMITED},
    "sample-parties": {"name": "Sample Party Planner"},
    "sample-kedai": {"name": "Sample Kedai Mainan", "currency": Currency.MYR},
}
KEY_PARTNERS = {"other": "sample-school", "default_tier": "sample-parties"}
CAUSES = [
    ("school-meals", "School meals (sample)", "A hot lunch for children who would go without."),
    (
        "library-books",
        "Library books (sample)",
        "Storybooks in home languages for class libraries.",
    ),
    ("animal-shelter", "Animal shelter (sample)", "Food and vet care for animals awaiting a home."),
]
GUESTS = [
    ("Gogo", 350_00, "Happy birthday, my star! 🎂"),
    ("Zoë’s mom", 200_00, "Have the best party."),
    ("", 150_00, ""),
    ("Uncle Sipho", 250_00, "Save me some cake."),
    ("The twins", 300_00, ""),
]


@transaction.atomic
def seed(identity: dict[str, Any]) -> None:
    """Safe to repeat. It changes nothing that is there, so what one does in the demo stays."""
    partners = {
        slug: Partner.objects.get_or_create(slug=slug, defaults=fields)[0]
        for slug, fields in PARTNERS.items()
    }
    is_new_install = not ApiKey.objects.filter(
        secret_hash=hash_secret(identity["keys"]["main"])
    ).exists()
    if is_new_install:
        _add_keys(identity["keys"], partners)
        _add_ops(**identity["ops"])
    if is_new_install and not DreamBoard.objects.exists():
        _add_boards(partners["sample-kedai"])
        for capability in (invoices, rewards, wallets):
            capability.seed(identity)
        transaction.on_commit(verify)


def _add_keys(secrets: dict[str, str], partners: dict[str, Partner]) -> None:
    for name, secret in secrets.items():
        issue_key(
            tenant=Tenant(partners[KEY_PARTNERS.get(name, "sample-toys")].pk, KEY_MODES[name]),
            name=name,
            scopes=[Scope.BOARDS_READ] if name == "read_only" else Scope.values,
            secret=secret,
            actor=SYSTEM,
        )


def _add_ops(*, email: str, **credentials: str) -> None:
    if known := User.objects.filter(email=email, is_staff=True).first():
        staff.reset_sign_in(user_id=known.pk, actor=SYSTEM, **credentials)
    else:
        staff.add_staff(email=email, roles=Role.values, actor=SYSTEM, **credentials)


def _add_boards(ringgit_partner: Partner) -> None:
    for position, (slug, name, impact) in enumerate(CAUSES):
        fields = {"name": name, "impact_description": impact, "position": position}
        Cause.objects.get_or_create(slug=slug, defaults=fields)
    chipin = Partner.built_in()
    naledi = _board(
        chipin,
        "Naledi",
        "A beginner’s telescope",
        "telescope",
        1455_00,
        ("#8a5534", "#1d5b4c", "#fdeec9"),
    )
    _give(naledi, GUESTS[:4])
    _give(
        _board(
            chipin, "Liam", "A first guitar", "guitar", 799_00, ("#eebf9b", "#b4332c", "#c5e0cd")
        ),
        GUESTS,
    )
    aisha = _board(
        chipin, "Aisha", "A red bicycle", "bicycle", 2499_00, ("#bd8556", "#f0ac2f", "#f9e2d6")
    )
    _give(aisha, GUESTS)
    close_board(board_id=aisha.pk, actor=SYSTEM)
    _board(
        ringgit_partner,
        "Hana",
        "Building bricks",
        "bricks",
        480_00,
        ("#d9a273", "#1d5b4c", "#f9e2d6"),
    )


def _board(
    partner: Partner,
    name: str,
    gift: str,
    drawing: str,
    price_cents: int,
    colours: tuple[str, str, str],
) -> DreamBoard:
    skin, shirt, background = colours
    birthday = timezone.localdate() + timedelta(days=13)
    return create_board(
        partner=partner,
        mode=Mode.LIVE,
        actor=SYSTEM,
        owner=User.objects.for_email(SAMPLE_PARENT),
        child_name=name,
        birthday_date=birthday,
        message=f"A sample board. {name} has talked about nothing else all year.",
        photo=_stored(
            drawings.child(skin=skin, shirt=shirt, background=background, puffs=name != "Liam")
        ),
        gift_type=GiftType.CUSTOM,
        gift_data={"product_name": gift, "product_price": price_cents},
        gift_picture=_stored(drawings.gift(drawing)),
        overflow_gift_data=Cause.objects.get(slug=CAUSES[0][0]).as_gift_data(),
        goal_cents=smallest_gross_covering(price_cents, 300),
        deadline=end_of_day(birthday - timedelta(days=1)),
        payout_method="takealot_gift_card" if partner.currency == Currency.ZAR else "bank_transfer",
        payout_email=SAMPLE_PARENT,
    )


def _stored(picture: Image.Image) -> Picture:
    file = io.BytesIO()
    picture.save(file, "JPEG", quality=95)
    return store_picture(file)


def _give(board: DreamBoard, guests: list[tuple[str, int, str]]) -> None:
    for name, amount_cents, message in guests:
        contribution = start_contribution(
            board=board,
            provider=TEST_PROVIDER,
            amount_cents=amount_cents,
            contributor_name=name,
            message=message,
            actor=SYSTEM,
        )
        book_own_payment(contribution, actor=SYSTEM)
