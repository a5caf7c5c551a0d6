"""Names whatever the outside records and the books do not agree on."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from django.db.models import Model, QuerySet

from apps.core.formats.money import format_money
from apps.treasury import charges, expectations, readings, top_ups
from apps.treasury.models import (
    BankAccount,
    BankLine,
    ExpectedLine,
    ProviderLine,
    ProviderReading,
)
from apps.treasury.names import provider_label
from apps.treasury.positions import Position, missing_at

# Of one kind. The day's work has them all.
MAX_LISTED = 20


class Finding(NamedTuple):
    text: str
    # Where to deal with it.
    row: Model | None = None


def describe_unmatched(line: BankLine) -> str:
    return f"{line.note or 'A bank line is not matched.'} {line}"


def describe_overdue(line: ExpectedLine) -> str:
    if line.cents > 0:
        return f"{line} has not reached the bank."
    return f"{line} is recorded as paid, and the bank does not show it."


def describe_lost_top_up(line: ExpectedLine) -> str:
    return f"{line} has left the bank, and has not arrived."


def describe_unsettled(fee: ProviderLine) -> str:
    amount = format_money(fee.payment.amount_cents if fee.payment else 0, fee.currency)
    return f"{provider_label(fee.provider)} has not settled a payment of {amount} from {fee.day}."


def findings_for(position: Position) -> list[Finding]:
    currency = position.currency
    return [
        *_totals(position),
        *_providers(currency),
        *_statements(currency),
        *_each(
            BankLine.objects.unmatched().filter(bank_account__currency=currency), describe_unmatched
        ),
        *_each(expectations.overdue().filter(currency=currency), describe_overdue),
        *_each(top_ups.overdue().filter(currency=currency), describe_lost_top_up),
        *_each(charges.never_settled().filter(currency=currency), describe_unsettled),
        *_each(
            ExpectedLine.objects.exclude(problem="").filter(currency=currency).order_by("day"),
            lambda line: f"{line}: {line.problem}",
        ),
        *_each(
            ProviderLine.objects.filter(kind=ProviderLine.Kind.UNEXPLAINED, currency=currency),
            lambda line: f"A provider’s line is not explained. {line}",
        ),
    ]


def _each(rows: QuerySet[Any], describe: Callable[[Any], str]) -> Iterator[Finding]:
    listed = list(rows[:MAX_LISTED])
    yield from (Finding(describe(row), row) for row in listed)
    if len(listed) == MAX_LISTED and (more := rows.count() - MAX_LISTED):
        yield Finding(f"There are {more} more like that.")


def _totals(position: Position) -> Iterator[Finding]:
    if position.surplus_cents < 0:
        yield Finding(f"We are {format_money(-position.surplus_cents, position.currency)} short.")
    for holding in position.held:
        if holding.is_stale:
            age = f"is {holding.age_days} days old" if holding.proved_to else "is missing"
            yield Finding(f"The latest {holding.record} of {holding.name} {age}.")


def _providers(currency: str) -> Iterator[Finding]:
    for account in readings.live_accounts():
        if account.currency != currency:
            continue
        label = provider_label(account.name)
        last = ProviderReading.objects.filter(provider=account.name).order_by("created_at").last()
        if last and last.error:
            yield Finding(f"{label} could not be read: {last.error}", last)
        if cents := missing_at(account.name)[1]:
            amount = f"{format_money(abs(cents), currency)} {'less' if cents > 0 else 'more'}"
            yield Finding(f"{label} says that it holds {amount} than the books.", last)


def _statements(currency: str) -> Iterator[Finding]:
    accounts = BankAccount.objects.filter(currency=currency)
    if not accounts:
        yield Finding(f"The cash book has no bank account in {currency}.")
    for account in accounts:
        last = account.statements.order_by("created_at").last()
        if last and last.problem:
            yield Finding(f"A statement was refused. {last.problem}", last)
        elif last and last.current_cents not in (None, ours := account.balance()):
            cents = (last.current_cents or 0) - ours
            amount = f"{format_money(abs(cents), currency)} {'more' if cents > 0 else 'less'}"
            text = f"At its last download, {account} held {amount} than its lines account for."
            yield Finding(f"{text} Upload a statement that runs to today.", last)
