"""Posts the treasury's records to the ledger. The caller holds the cash book's lock.

Each function says what a record should stand at now, and `rebook` posts the difference. So an
estimate is replaced, or a match undone, by a new entry, and booking twice changes nothing.
"""

from collections import Counter
from datetime import date

from django.db.models import Sum

from apps.gateways import registry
from apps.ledger import services as ledger
from apps.ledger.accounts import Account, Kind
from apps.ledger.models import Line
from apps.treasury import accounts
from apps.treasury.accounts import IN_TRANSIT, UNMATCHED, cash_in
from apps.treasury.models import BankLine, ExpectedLine, ProviderLine
from apps.treasury.models.base import CashRecord

# It takes the other side of each difference, and so ends at zero and gets no line.
_PIVOT = Account("")
# By a bank line's category, a provider line's kind, or an expected line's outcome.
_COUNTERPARTS: dict[str, Account] = {
    BankLine.Category.EXPECTED: IN_TRANSIT,
    BankLine.Category.BANK_CHARGE: accounts.BANK_CHARGES,
    BankLine.Category.OWN_TRANSFER: IN_TRANSIT,
    BankLine.Category.CAPITAL: accounts.CAPITAL,
    BankLine.Category.WRITE_OFF: accounts.WRITE_OFFS,
    BankLine.Category.OPENING: accounts.OPENING,
    ExpectedLine.Outcome.WRITTEN_OFF: accounts.WRITE_OFFS,
}


def rebook(record: CashRecord, name: str, *moves: ledger.Move, day: date) -> None:
    """Post whatever brings the record's entries of this name to the sum of `moves`."""
    kind = accounts.ENTRY_PREFIX + name
    missing: Counter[tuple[Account, str]] = Counter()
    for move in moves:
        missing[move.source, move.unit] -= move.amount
        missing[move.target, move.unit] += move.amount
    booked = Line.objects.filter(entry__subject_id=record.pk, entry__kind=kind)
    totals = booked.values_list("account", "owner", "unit").annotate(Sum("amount"))
    for account, owner, unit, amount in totals:
        missing[Account(account, owner), unit] -= amount
    if changes := [ledger.Move(n, unit, _PIVOT, to) for (to, unit), n in missing.items() if n]:
        ledger.post(kind, record, *changes, repeatable=True, effective_on=day)


def book_provider_line(line: ProviderLine) -> None:
    balance, on_its_way = Kind.PROVIDER.of(line.provider), Kind.IN_TRANSIT.of(line.provider)
    counterparts: dict[str, Account] = {
        **_COUNTERPARTS,
        **dict.fromkeys(ProviderLine.CHARGES, Kind.PROVIDER_CHARGES.of(line.provider)),
        ProviderLine.Kind.RESERVE: Kind.PROVIDER_RESERVE.of(line.provider),
        ProviderLine.Kind.UNEXPLAINED: Kind.UNMATCHED.of(line.provider),
        ProviderLine.Kind.BOOKED_ELSEWHERE: balance,
        ProviderLine.Kind.TOP_UP: on_its_way,
    }
    if rail := registry.RAILS.get(line.provider):
        counterparts[ProviderLine.Kind.PAYMENTS] = Kind.PROVIDER.of(rail.provider)
    place = on_its_way if line.kind == ProviderLine.Kind.TOP_UP_FEE else balance
    move = cash_in(-line.cents, line.currency, into=place, counterpart=counterparts[line.kind])
    rebook(line, "provider_line", move, day=line.day)


def book_expected_line(line: ExpectedLine) -> None:
    """Book a settlement, top-up or drawing as in transit. The other kinds are there already."""
    origins: dict[str, Account] = {
        ExpectedLine.Kind.SETTLEMENT: Kind.PROVIDER.of(line.provider),
        ExpectedLine.Kind.CAPITAL: accounts.CAPITAL,
        ExpectedLine.Kind.RAIL_TOP_UP: Kind.IN_TRANSIT.of(line.provider),
    }
    origin = origins.get(line.kind, IN_TRANSIT)
    rests_in = _COUNTERPARTS.get(line.outcome, origin) if line.outcome else IN_TRANSIT
    move = cash_in(line.cents, line.currency, into=rests_in, counterpart=origin)
    rebook(line, line.kind if line.kind in origins else "dismissal", move, day=line.day)


def book_match(line: BankLine) -> None:
    """Move a bank line out of `unmatched`, or back if it has no category."""
    moves = []
    if line.category:
        counterpart = _COUNTERPARTS.get(line.category) or Kind.PROVIDER.of(line.provider)
        moves = [
            ledger.Move(line.cents_before_fee, line.currency, UNMATCHED, counterpart),
            ledger.Move(-line.fee_cents, line.currency, UNMATCHED, accounts.BANK_CHARGES),
        ]
    rebook(line, "match", *moves, day=line.day)
