"""The ledger's accounts for cash, and how to write a movement of it."""

from django.db.models import Q

from apps.contributions.refunds.booking import BANK
from apps.ledger.accounts import Account, Kind
from apps.ledger.services import Move

# The kinds of this app's entries start with this. None changes what we owe to anyone.
ENTRY_PREFIX = "treasury_"

IN_TRANSIT = Account(Kind.IN_TRANSIT)
UNMATCHED = Account(Kind.UNMATCHED)
BANK_CHARGES = Account(Kind.BANK_CHARGES)
WRITE_OFFS = Account(Kind.WRITE_OFFS)
CAPITAL = Account(Kind.CAPITAL)
OPENING = Account(Kind.OPENING)
USDT_WALLET = Account(Kind.USDT_WALLET)
USDT_SWEPT = Account(Kind.USDT_SWEPT)

# The lines by which other apps record that money went through our bank.
THROUGH_THE_BANK = Q(account=Kind.PAID_OUT) | Q(account=Kind.PROVIDER, owner=BANK)


def cash_in(cents: int, currency: str, *, into: Account, counterpart: Account) -> Move:
    """Return the move for cash that arrives in an account or, below zero, leaves it."""
    return Move(cents, currency, into, counterpart)
