"""Draws a history's steps, and checks the books against the real cash after each."""

from collections import Counter
from contextlib import contextmanager, suppress

from django.core.exceptions import ValidationError
from django.db.models import Sum

from apps.contributions.models import Refund
from apps.core.errors import Conflict
from apps.events.models import Event
from apps.ledger.models import Line
from apps.wallets.models import Purchase, Transfer, Wallet
from tests.money.simulation import clock, guests, ops, parents, partner, provider  # noqa: F401
from tests.money.simulation.actions import ACTIONS, NotPossible
from tests.money.simulation.world import STRANGER

ERASING = (parents.delete_the_account, clock.let_days_pass)


def take_step(world):
    """Draw actions until one can be tried. ChipIn may still refuse it."""
    while True:
        [action] = world.random.choices(list(ACTIONS), list(ACTIONS.values()))
        with suppress(NotPossible), checked(world, erases=action in ERASING):
            with suppress(Conflict, ValidationError):
                action(world)
                world.done.append(action.__name__)
            return


@contextmanager
def checked(world, *, erases=False):
    """Check what must hold after any action. One that is not possible has changed nothing."""
    owed = Refund.objects.filter(completed_at=None)
    with_address = list(owed.filter(payment__contribution__email__gt="")) if erases else []
    contested = {
        world.cash.unconfirmed[ref][0] for ref in world.refused & {*world.cash.unconfirmed}
    }
    announced = Event.objects.filter(type="payout.ready", subject_id__in=contested)
    announcements = announced.count()
    yield
    check_books(world)
    assert announced.count() == announcements, "Money that the partner paid was announced again"
    erased = owed.filter(pk__in=[each.pk for each in with_address], payment__contribution__email="")
    assert not erased.exists(), "A guest who is owed a refund was erased"


def check_books(world):
    cash, accounts = world.cash, Counter()
    for kind, owner, cents in Line.objects.values_list("account", "owner").annotate(Sum("amount")):
        accounts[kind] += cents
        accounts[kind, owner] += cents
    assert -accounts["provider", "chip"] == cash.at_provider_as_reported(), "Cash at the provider"
    in_bank = -accounts["provider", "bank"] - accounts["paid_out"]
    assert in_bank == cash.in_bank_as_recorded(), "Cash in the bank"
    assert accounts["provider"] == accounts["provider", "chip"] + accounts["provider", "bank"]

    owed_to_partner = accounts["partner_wallet"]
    if accounts["wallet_reserved"]:
        settling = Transfer.objects.filter(wallet=None).values_list("pk", flat=True)
        owed_to_partner += sum(accounts["wallet_reserved", pk] for pk in settling)
    assert owed_to_partner - sales_cents() == cash.owed_to_partner_as_confirmed(), "Owed to partner"
    if accounts["wallet"]:
        assert not Wallet.objects.filter(user__email=STRANGER).exists(), "A stranger was credited"


def sales_cents():
    """Return what the partner has sold to wallets. That is paid for in goods, not in cash."""
    sold = Purchase.objects.filter(status="completed")
    return sold.aggregate(all=Sum("amount_cents", default=0))["all"]
