"""Sets the cash that we hold against the money that we owe, for each currency."""

from collections import Counter
from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import Any, NamedTuple

from django.db.models import Case, Q, QuerySet, Sum, Value, When
from django.utils import timezone

from apps.contributions.refunds.booking import BANK
from apps.core.formats.dates import end_of_day
from apps.core.formats.money import Currency, format_money
from apps.core.modes import Mode
from apps.gateways import registry
from apps.invoices.models import PROVIDER as USDT_PROVIDER
from apps.ledger.accounts import Kind
from apps.ledger.models import Line
from apps.treasury import charges, expectations, rail_transfers, readings, top_ups
from apps.treasury.models import BankAccount, BankLine, ExpectedLine, ProviderLine
from apps.treasury.names import provider_label
from apps.wallets.models import OPEN_TRANSFER_STATUSES, Transfer

# A statement or a reading that is older than this proves nothing about today.
MAX_RECORD_AGE = timedelta(days=4)
_BY_OWNER = (Kind.PROVIDER, Kind.PROVIDER_RESERVE, Kind.BANK, Kind.PARTNER_WALLET, Kind.IN_TRANSIT)


class Holding(NamedTuple):
    name: str
    cents: int
    # The outside record that proves it, and the day that it runs to.
    record: str = ""
    proved_to: date | None = None
    note: str = ""

    @property
    def age_days(self) -> int | None:
        return (timezone.localdate() - self.proved_to).days if self.proved_to else None

    @property
    def remark(self) -> str:
        """The age of its outside record, and any note."""
        days = {None: "", 0: "today", 1: "yesterday"}.get(
            self.age_days, f"{self.age_days} days ago"
        )
        return ", ".join(filter(None, [days and f"proved to {days}", self.note]))

    @property
    def is_stale(self) -> bool:
        return bool(self.record) and (self.age_days is None or self.age_days > MAX_RECORD_AGE.days)


@dataclass
class Position:
    currency: str
    held: list[Holding] = field(default_factory=list)
    owed: dict[str, int] = field(default_factory=dict)
    # In the books, but not counted as held.
    not_counted: dict[str, int] = field(default_factory=dict)
    # Counted, but not to be spent: reserves, and deposits that the bank has not shown yet.
    tied_up_cents: int = 0
    # What the bank accounts will hold once all that we have paid has left them.
    in_banks_cents: int = 0
    # The accounts whose latest statement does not agree with the books.
    in_doubt: list[str] = field(default_factory=list)

    @property
    def held_cents(self) -> int:
        return sum(holding.cents for holding in self.held)

    @property
    def owed_cents(self) -> int:
        return sum(self.owed.values())

    @property
    def surplus_cents(self) -> int:
        return self.held_cents - self.owed_cents

    @property
    def unproved(self) -> list[str]:
        """The holdings whose outside record is too old, or does not agree."""
        stale = [holding.name for holding in self.held if holding.is_stale]
        return list(dict.fromkeys(stale + self.in_doubt))

    @property
    def drawable_cents(self) -> int:
        """What the operator can take out of the bank without touching anyone else's money."""
        if self.unproved:
            return 0
        return max(0, min(self.surplus_cents - self.tied_up_cents, self.in_banks_cents))


def position_of(currency: str) -> Position:
    balances, position = _balances(currency), Position(currency)
    _add_providers(position, balances)
    _add_rails(position, balances)
    _add_transit(position, balances)
    for bank in BankAccount.objects.filter(currency=currency).order_by("created_at"):
        cents = -balances[Kind.BANK, bank.pk]
        if bank.is_closed and not cents:
            continue
        if bank.is_in_doubt():
            position.in_doubt.append(str(bank))
        last_day = bank.last_day()
        position.held.append(Holding(str(bank), cents, "statement", last_day or bank.opening_day))
        position.in_banks_cents += cents
    _add_debts(position, balances)
    position.not_counted = {name: n for name, n in position.not_counted.items() if n}
    return position


def positions() -> list[Position]:
    """Return the position in rand, and in each other currency that we hold or owe."""
    found = [position_of(currency) for currency in Currency.values]
    return [p for p in found if p.currency == Currency.ZAR or p.owed_cents or p.held[1:]]


def missing_at(provider: str) -> tuple[int, int]:
    """Return how much less a provider says it holds than the books: lately, and for too long.

    One that lists no settlements shows each as such a difference, until the bank's line is matched.
    """
    compared = readings.compared_readings(provider)
    if (latest := compared.last()) is None:
        return 0, 0
    received_cents = readings.received_from(provider)
    cents = (latest.unlisted_cents or 0) - received_cents
    gateway = registry.PROVIDERS.get(provider)
    if cents <= 0 or gateway is None or gateway.lists_settlements:
        return 0, cents
    last_day = expectations.statements_run_to().get(latest.currency)
    old = (
        last_day
        and compared.filter(created_at__lte=end_of_day(last_day - expectations.MAX_TRANSIT)).last()
    )
    late_cents = min(cents, max(0, (old.unlisted_cents or 0) - received_cents)) if old else 0
    return cents - late_cents, late_cents


def _balances(currency: str) -> Counter[tuple[str, str]]:
    """Return each kind of account's total under a blank owner, and some by their owners too."""
    lines = Line.objects.filter(entry__mode=Mode.LIVE, unit=currency)
    owner = Case(When(account__in=_BY_OWNER, then="owner"), default=Value(""))
    totals = lines.values_list("account", owner).annotate(Sum("amount"))
    return Counter({(kind, owner): cents for kind, owner, cents in totals})


def _add_providers(position: Position, balances: Counter[tuple[str, str]]) -> None:
    live = {g.name for g in readings.live_gateways() if g.currency == position.currency}
    used = {owner for (kind, owner), cents in balances.items() if kind == Kind.PROVIDER and cents}
    for name in sorted((live | used) - {BANK, USDT_PROVIDER, *registry.RAILS}):
        label, reserve_cents = provider_label(name), -balances[Kind.PROVIDER_RESERVE, name]
        on_its_way_cents, missing_cents = missing_at(name)
        cents = -balances[Kind.PROVIDER, name] - on_its_way_cents - max(0, missing_cents)
        unsettled = charges.never_settled().filter(provider=name)
        net_cents = _total(unsettled, "payment__amount_cents") - _total(unsettled)
        position.not_counted[f"Never settled by {label}"] = late_cents = max(
            0, min(cents, net_cents)
        )
        cents -= late_cents
        last = readings.successful_readings(name).last()
        proved_to = timezone.localdate(last.created_at) if last else None
        estimates = ProviderLine.objects.filter(provider=name, is_estimate=True)
        note = ""
        if estimate_cents := _total(estimates):
            note = f"after {format_money(estimate_cents, position.currency)} of estimated fees"
        position.held.append(Holding(label, cents, "reading", proved_to, note))
        for part, part_cents in (("reserve", reserve_cents), ("on its way", on_its_way_cents)):
            if part_cents:
                position.held.append(Holding(f"{label}, {part}", part_cents))
        position.tied_up_cents += reserve_cents
        position.not_counted[f"Missing at {label}"] = max(0, missing_cents)
    position.not_counted["USDT that is not yet sold, as booked"] = -balances[
        Kind.PROVIDER, USDT_PROVIDER
    ]


def _add_rails(position: Position, balances: Counter[tuple[str, str]]) -> None:
    in_use = {rail.name for rail in rail_transfers.rails_in_use()}
    for name, rail in registry.RAILS.items():
        booked_cents, coming_cents = (-balances[k, name] for k in (Kind.PROVIDER, Kind.IN_TRANSIT))
        if rail.currency != position.currency or not (
            name in in_use or booked_cents or coming_cents
        ):
            continue
        label, missing_cents = provider_label(name), max(0, missing_at(name)[1])
        # They are still owed to their payees, so they are still counted as held.
        leaving_cents = rail_transfers.under_way_cents(name)
        late_cents = -_total(top_ups.overdue().filter(provider=name))
        last = readings.compared_readings(name).last()
        proved_to = timezone.localdate(last.created_at) if last else None
        cents = booked_cents - leaving_cents - missing_cents
        position.held.append(Holding(label, cents, "reading", proved_to))
        parts = {"Transfers": leaving_cents, "Top-ups": coming_cents - late_cents}
        position.held += [Holding(f"{part} on their way", n) for part, n in parts.items() if n]
        position.not_counted[f"Missing from {label}"] = missing_cents
        position.not_counted[f"Top-ups that never reached {rail.label}"] = late_cents


def _add_transit(position: Position, balances: Counter[tuple[str, str]]) -> None:
    booked_cents = (
        -sum(balances[account] for account in ((Kind.IN_TRANSIT, ""), (Kind.PAID_OUT, "")))
        - balances[Kind.PROVIDER, BANK]
    )
    expected = ExpectedLine.objects.open().filter(currency=position.currency)
    late_cents = _total(expectations.overdue().filter(currency=position.currency, cents__gt=0))
    # A transfer between our own accounts of which only one side has been seen.
    one_sided_cents = max(0, booked_cents - _total(expected))
    position.held.append(Holding("In transit", booked_cents - late_cents - one_sided_cents))
    position.not_counted["Expected at the bank, and overdue"] = late_cents
    position.not_counted["Left one of our accounts, and not seen in another"] = one_sided_cents
    deposits = expected.filter(~Q(kind=ExpectedLine.Kind.SETTLEMENT), cents__gt=0)
    position.tied_up_cents += _total(deposits)
    position.in_banks_cents += _total(expected.filter(cents__lt=0))


def _add_debts(position: Position, balances: Counter[tuple[str, str]]) -> None:
    currency = position.currency
    settling = Transfer.objects.filter(
        wallet=None, currency=currency, status__in=OPEN_TRANSFER_STATUSES
    )
    settling_cents = _total(settling, "amount_cents")
    partners = [cents for (kind, _owner), cents in balances.items() if kind == Kind.PARTNER_WALLET]
    # Until we know what a credit is, it may be anyone's.
    credits = BankLine.objects.unmatched().filter(bank_account__currency=currency, cents__gt=0)
    unexplained = ProviderLine.objects.filter(
        kind=ProviderLine.Kind.UNEXPLAINED, currency=currency, cents__lt=0
    )
    position.owed = {
        "Pots": balances[Kind.POT, ""],
        "Payouts": balances[Kind.PAYOUT_DUE, ""],
        "Refunds": balances[Kind.REFUND_DUE, ""],
        "Wallets": balances[Kind.WALLET, ""] + balances[Kind.WALLET_RESERVED, ""] - settling_cents,
        "Partners": sum(cents for cents in partners if cents > 0) + settling_cents,
        "Suspense": balances[Kind.SUSPENSE, ""] + _total(credits) - _total(unexplained),
        "Unclaimed": balances[Kind.UNCLAIMED, ""],
    }
    position.not_counted["Owed to us by partners"] = -sum(n for n in partners if n < 0)


def _total(rows: QuerySet[Any], name: str = "cents") -> int:
    return int(rows.aggregate(total=Sum(name, default=0))["total"])
