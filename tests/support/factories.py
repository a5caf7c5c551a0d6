"""Test data, made through the services so that the books always add up."""

import itertools
from datetime import timedelta

import factory
from django.utils import timezone
from factory.django import DjangoModelFactory

from apps.accounts.models import User
from apps.boards.models import DreamBoard
from apps.boards.services import create_board
from apps.contributions.booking import book_payment
from apps.contributions.checkout import start_contribution
from apps.core.audit import SYSTEM
from apps.partners.models import Partner

BANK_ACCOUNT = {
    "holder": "A Parent",
    "bank": "Capitec",
    "number": "1234567890",
    "branch_code": "470010",
}
_provider_refs = itertools.count(1)


class PartnerFactory(DjangoModelFactory):
    class Meta:
        model = Partner

    name = factory.Sequence(lambda n: f"Shop {n}")
    slug = factory.Sequence(lambda n: f"shop-{n}")
    tier = Partner.Tier.ENTERPRISE
    requests_per_hour = requests_per_minute = 1_000_000


class UserFactory(DjangoModelFactory):
    class Meta:
        model = User

    email = factory.Sequence(lambda n: f"parent{n}@example.com")
    password = "!"


class BoardFactory(DjangoModelFactory):
    class Meta:
        model = DreamBoard

    partner = factory.SubFactory(PartnerFactory)
    mode = "live"
    child_name = "Lerato"
    gift_type = "takealot_product"
    gift_data = factory.Dict(
        {
            "product_name": "Star telescope",
            "product_price": 2499_00,
            "product_url": "https://www.takealot.com/star-telescope/PLID90000001",
        }
    )
    overflow_gift_data = factory.Dict(
        {"cause_id": "meals", "cause_name": "School meals", "impact_description": "A hot lunch"}
    )
    goal_cents = 2499_00
    deadline = factory.LazyFunction(
        lambda: timezone.now().replace(microsecond=0) + timedelta(days=14)
    )
    payout_email = "family@example.com"

    @classmethod
    def _create(cls, model_class, **fields):
        return create_board(actor=SYSTEM, **fields)


class SiteBoardFactory(BoardFactory):
    partner = factory.LazyFunction(Partner.built_in)
    owner = factory.SubFactory(UserFactory)
    payout_email = factory.SelfAttribute("owner.email")


def start(board, amount_cents=200_00, provider="payfast", **details):
    """Start a contribution: the guest is at the provider, and has not paid yet."""
    return start_contribution(
        board=board, provider=provider, amount_cents=amount_cents, actor=SYSTEM, **details
    )


def pay(contribution, **overrides):
    """Book the contribution's payment as if the provider had confirmed it. Return the Payment."""
    fields = {
        "contribution_id": contribution.pk,
        "provider": contribution.provider,
        "mode": contribution.mode,
        "provider_ref": f"ref-{next(_provider_refs)}",
        "amount_cents": contribution.amount_cents,
        "currency": contribution.currency,
    }
    payment = book_payment(**{**fields, **overrides}, actor=SYSTEM)
    contribution.refresh_from_db()
    return payment


def give(board, amount_cents=200_00, **details):
    """Create a completed contribution, and refresh `board`."""
    contribution = start(board, amount_cents, **details)
    pay(contribution)
    board.refresh_from_db()
    return contribution
