"""The ledger in an accountant's terms: named accounts, debits and credits."""

from collections import Counter
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from itertools import groupby
from typing import Any, NamedTuple

from django.db.models import Case, QuerySet, Sum, Value, When
from django.db.models.functions import Coalesce, TruncDate

from apps.contributions.refunds.booking import BANK
from apps.core.formats.money import Currency
from apps.core.modes import Mode
from apps.core.postgres.reading import stream
from apps.invoices.amounts import UNIT as USDT
from apps.ledger.accounts import Kind
from apps.ledger.models import Line
from apps.treasury.models import BankAccount
from apps.treasury.month_end.tables import Month, Table

IN_TRANSIT = "Assets:In-transit"
# Where a name ends in a colon, each provider or bank account has its own.
ACCOUNT_NAMES: dict[str, str] = {
    Kind.BANK: "Assets:Bank:",
    Kind.PROVIDER: "Assets:Providers:",
    Kind.PROVIDER_RESERVE: "Assets:Reserves:",
    Kind.IN_TRANSIT: IN_TRANSIT,
    Kind.PAID_OUT: IN_TRANSIT,
    Kind.INVOICE: "Assets:USDT:Addresses",
    Kind.USDT_SWEPT: "Assets:USDT:Addresses",
    Kind.USDT_WALLET: "Assets:USDT:Wallet",
    Kind.POT: "Liabilities:Pots",
    Kind.PAYOUT_DUE: "Liabilities:Payouts",
    Kind.REFUND_DUE: "Liabilities:Refunds",
    Kind.WALLET: "Liabilities:Wallets",
    Kind.WALLET_RESERVED: "Liabilities:Reserved",
    Kind.PARTNER_DUE: "Liabilities:Partners",
    Kind.PARTNER_WALLET: "Liabilities:Partners",
    Kind.SUSPENSE: "Liabilities:Suspense",
    Kind.UNMATCHED: "Liabilities:Unmatched",
    Kind.UNCLAIMED: "Liabilities:Unclaimed",
    Kind.CAPITAL: "Equity:Capital",
    Kind.OPENING: "Equity:Opening",
    Kind.CHAIN: "Equity:Conversions",
    Kind.FEES: "Income:Fees",
    Kind.TIPS: "Income:Tips",
    Kind.PROVIDER_CHARGES: "Expenses:Provider-charges:",
    Kind.BANK_CHARGES: "Expenses:Bank-charges",
    Kind.LOSSES: "Expenses:Losses",
    Kind.WRITE_OFFS: "Expenses:Write-offs",
}
_BY_OWNER = [kind for kind, name in ACCOUNT_NAMES.items() if name.endswith(":")]
CSV_HEADER = ("Date", "Entry", "Kind", "Record", "Account", "Currency", "Debit", "Credit")


class Posting(NamedTuple):
    day: date
    entry_id: str
    kind: str
    subject_id: str
    account: str
    unit: str
    # A debit is above zero.
    amount: Decimal


class _Names:
    def __init__(self) -> None:
        self._numbers = dict(BankAccount.objects.values_list("pk", "number"))

    def __call__(self, kind: str, owner: str) -> str:
        if (kind, owner) == (Kind.PROVIDER, BANK):
            return IN_TRANSIT
        own = self._numbers.get(owner) or owner.replace("_", "-").capitalize()
        return ACCOUNT_NAMES[kind] + (own if kind in _BY_OWNER else "")


def trial_balance(month: Month, currency: str) -> Table:
    balances = _balances_before(month.next_day)
    rows = {
        account: [max(0, debit), max(0, -debit)]
        for (account, unit), debit in sorted(balances.items())
        if unit == currency and debit
    }
    return Table("Trial balance at the end", currency, ("Debit", "Credit"), rows)


def csv_rows(month: Month) -> Iterator[tuple[Any, ...]]:
    for day, *names, amount in postings(month):
        yield day.isoformat(), *names, *((amount, "") if amount > 0 else ("", -amount))


def beancount(month: Month) -> Iterator[str]:
    """Yield a file that stands alone: the month's entries, after its opening balances."""
    start = month.first_day
    yield f'option "title" "ChipIn, {start:%B %Y}"\n\n'
    for account in sorted({account for account, _unit in _balances_before(month.next_day)}):
        yield f"{start} open {account}\n"
    if opening := {key: debit for key, debit in _balances_before(start).items() if debit}:
        yield f'\n{start} * "Balances brought forward"\n'
    for (account, unit), debit in sorted(opening.items()):
        yield f"  {account}  {_decimal(debit, unit)} {unit}\n"
    for (day, entry_id, kind, subject_id), lines in groupby(postings(month), lambda p: p[:4]):
        yield f'\n{day} * "{kind}"\n  entry: "{entry_id}"\n  record: "{subject_id}"\n'
        yield from (f"  {line.account}  {line.amount} {line.unit}\n" for line in lines)


def postings(month: Month) -> Iterator[Posting]:
    lines = _lines().filter(day__gte=month.first_day, day__lt=month.next_day)
    columns = ("day", "entry", "entry__kind", "entry__subject_id", "account", "owner", "unit")
    rows = lines.order_by("day", "entry", "pk").values_list(*columns, "amount")
    name_of = _Names()
    for day, entry_id, kind, subject_id, account, owner, unit, amount in stream(rows):
        debit = _decimal(_debit(amount, unit), unit)
        yield Posting(day, entry_id, kind, subject_id, name_of(account, owner), unit, debit)


def _lines() -> QuerySet[Any]:
    lines = Line.objects.filter(entry__mode=Mode.LIVE, unit__in=[*Currency.values, USDT])
    return lines.annotate(day=Coalesce("entry__effective_on", TruncDate("entry__created_at")))


def _balances_before(day: date) -> Counter[tuple[str, str]]:
    owner = Case(When(account__in=_BY_OWNER, then="owner"), default=Value(""))
    totals = _lines().filter(day__lt=day).values_list("account", owner, "unit")
    balances: Counter[tuple[str, str]] = Counter()
    name_of = _Names()
    for kind, owner_id, unit, amount in totals.annotate(Sum("amount")):
        balances[name_of(kind, owner_id), unit] += _debit(amount, unit)
    return balances


def _debit(amount: int, unit: str) -> int:
    """Return a line as a debit. In the ledger, rand that is held is below zero, and USDT above."""
    return amount if unit == USDT else -amount


def _decimal(amount: int, unit: str) -> Decimal:
    return Decimal(amount).scaleb(-6 if unit == USDT else -2)
