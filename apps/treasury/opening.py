"""Opens the cash book on a day that the operator names, with the balances at its start.

The ledger before that day knew nothing of fees or settlements. One entry brings each account to
its real balance, and the difference is the operator's own.
"""

import re
from collections.abc import Mapping
from datetime import date, timedelta
from typing import NamedTuple

from django.db import transaction
from django.db.models import QuerySet, Sum
from django.utils import timezone

from apps.contributions.refunds.booking import BANK
from apps.core import audit
from apps.core.errors import Conflict, field_error
from apps.core.formats.dates import start_of_day
from apps.core.formats.money import Currency
from apps.core.modes import Mode
from apps.core.postgres.reading import in_batches
from apps.gateways import registry
from apps.invoices.amounts import UNIT as USDT
from apps.invoices.models import PROVIDER as USDT_PROVIDER
from apps.ledger.accounts import Kind
from apps.ledger.models import Line
from apps.ledger.services import Move
from apps.treasury import accounts, booking, rail_transfers
from apps.treasury.accounts import OPENING, cash_in
from apps.treasury.models import (
    BankAccount,
    BankStatement,
    CashBook,
    ExpectedLine,
    ProviderLine,
    ProviderReading,
    UsdtTransaction,
)
from apps.treasury.names import provider_label


class Balance(NamedTuple):
    """An opening balance that the operator has to give."""

    place: str
    unit: str
    label: str

    @property
    def key(self) -> str:
        return f"{self.place}_{self.unit.lower()}"


USDT_AT_ADDRESSES = Balance("addresses", USDT, "USDT at invoices’ addresses")
USDT_IN_WALLET = Balance("wallet", USDT, "USDT in our wallet")


def balances_to_give() -> list[Balance]:
    """List a balance for each provider that is configured or has taken money, and for USDT."""
    used = Line.objects.filter(account=Kind.PROVIDER, entry__mode=Mode.LIVE).exclude(owner=BANK)
    places = {(gateway.name, gateway.currency) for gateway in registry.configured(Mode.LIVE)}
    places |= {(rail.name, rail.currency) for rail in rail_transfers.rails_in_use()}
    places |= set(used.values_list("owner", "unit").distinct())
    balances = [
        Balance(name, currency, f"{currency} at {provider_label(name)}")
        for name, currency in sorted(places)
        if name != USDT_PROVIDER
    ]
    has_usdt = (USDT_PROVIDER, Currency.ZAR) in places
    return [*balances, USDT_AT_ADDRESSES, USDT_IN_WALLET] if has_usdt else balances


@transaction.atomic
def open_cash_book(*, day: date, balances: Mapping[str, int], actor: audit.Actor) -> CashBook:
    """Open the cash book, or correct its opening. A balance that is not given is zero."""
    if day > timezone.localdate():
        raise field_error("day", "The opening day cannot be in the future.")
    CashBook.objects.get_or_create(
        defaults={"opening_day": day, "updated_until": start_of_day(day)}
    )
    book = CashBook.objects.lock()
    if book.opening_day != day:
        _start_again(book, day)
    book.opening_balances = dict(balances)
    book.save()
    booking.rebook(book, "opening", *_opening_moves(book), day=day - timedelta(days=1))
    audit.record("cash_book.opened", book, actor=actor, day=day.isoformat(), **balances)
    return book


def plain_number(number: str) -> str:
    """Return an account number with no punctuation or leading zeros."""
    return re.sub(r"[^0-9A-Z]", "", number.upper()).lstrip("0")


@transaction.atomic
def add_bank_account(
    *,
    name: str,
    number: str,
    currency: str,
    opening_cents: int,
    actor: audit.Actor,
    opening_day: date | None = None,
) -> BankAccount:
    """Add one of our own accounts, with its balance at the start of its first day in the books."""
    book = CashBook.objects.lock()
    if BankAccount.objects.filter(number=plain_number(number)).exists():
        raise field_error("number", "This account is in the cash book already.")
    if opening_day and not book.opening_day <= opening_day <= timezone.localdate():
        raise field_error("opening_day", f"Choose a day from {book.opening_day} to today.")
    account = BankAccount.objects.create(
        name=name,
        number=plain_number(number),
        currency=currency,
        opening_day=opening_day or book.opening_day,
        opening_cents=opening_cents,
    )
    _book_bank_opening(account)
    audit.record("bank_account.added", account, actor=actor, opening_cents=opening_cents)
    return account


@transaction.atomic
def correct_bank_account(
    *, bank_account_id: str, name: str, number: str, opening_cents: int, actor: audit.Actor
) -> None:
    CashBook.objects.lock()
    account = BankAccount.objects.get(pk=bank_account_id)
    if BankAccount.objects.filter(number=plain_number(number)).exclude(pk=account.pk).exists():
        raise field_error("number", "Another of our accounts has this number.")
    if opening_cents != account.opening_cents and account.statements.filter(problem="").exists():
        raise field_error(
            "opening", "Its statements agree with the present one. Remove them first."
        )
    account.name, account.number, account.opening_cents = name, plain_number(number), opening_cents
    account.save()
    _book_bank_opening(account)
    audit.record("bank_account.corrected", account, actor=actor, opening_cents=opening_cents)


@transaction.atomic
def set_closed(*, bank_account_id: str, is_closed: bool, actor: audit.Actor) -> None:
    CashBook.objects.lock()
    account = BankAccount.objects.get(pk=bank_account_id)
    if is_closed and account.balance():
        raise Conflict("First upload the statement that shows it empty.", reason="not_empty")
    account.is_closed = is_closed
    account.save(update_fields=["is_closed"])
    audit.record(f"bank_account.{'closed' if is_closed else 'reopened'}", account, actor=actor)


def _book_bank_opening(bank: BankAccount) -> None:
    move = cash_in(bank.opening_cents, bank.currency, into=bank.account, counterpart=OPENING)
    booking.rebook(bank, "opening", move, day=bank.opening_day - timedelta(days=1))


def _opening_moves(book: CashBook) -> list[Move]:
    earlier = Line.objects.filter(entry__mode=Mode.LIVE, entry__created_at__lt=book.opened_at)
    earlier = earlier.exclude(entry__kind__startswith=accounts.ENTRY_PREFIX)
    moves = [
        cash_in(cents, currency, into=accounts.IN_TRANSIT, counterpart=OPENING)
        for currency in Currency.values
        if (cents := _total(earlier.filter(accounts.THROUGH_THE_BANK, unit=currency)))
    ]
    for balance in balances_to_give():
        if balance.unit != USDT:
            provider = Kind.PROVIDER.of(balance.place)
            lines = earlier.filter(account=Kind.PROVIDER, owner=balance.place, unit=balance.unit)
            cents = book.opening_balances.get(balance.key, 0) + _total(lines)
            cents += rail_transfers.under_way_cents_at(balance.place, book.opened_at)
            moves.append(cash_in(cents, balance.unit, into=provider, counterpart=OPENING))
    return moves + _usdt_moves(book, earlier)


def _usdt_moves(book: CashBook, earlier: QuerySet[Line]) -> list[Move]:
    """Return the moves for USDT. What is no longer held was sold, and takes its rand with it."""
    at_addresses = book.opening_balances.get(USDT_AT_ADDRESSES.key, 0)
    in_wallet = book.opening_balances.get(USDT_IN_WALLET.key, 0)
    received = _total(earlier.filter(account=Kind.INVOICE))
    booked_cents = -_total(earlier.filter(account=Kind.PROVIDER, owner=USDT_PROVIDER))
    sold = max(0, received - at_addresses - in_wallet)
    sold_cents = booked_cents * sold // received if received else 0
    return [
        Move(at_addresses - received, USDT, OPENING, accounts.USDT_SWEPT),
        Move(in_wallet, USDT, OPENING, accounts.USDT_WALLET),
        cash_in(
            -sold_cents, Currency.ZAR, into=Kind.PROVIDER.of(USDT_PROVIDER), counterpart=OPENING
        ),
    ]


def _total(lines: QuerySet[Line]) -> int:
    return int(lines.aggregate(total=Sum("amount", default=0))["total"])


def _start_again(book: CashBook, day: date) -> None:
    """Move the opening to another day, and take back all that was read from the old one."""
    typed = UsdtTransaction.objects.filter(refund_id="", is_cancelled=False).exists()
    if typed or BankStatement.objects.filter(problem="").exists():
        raise Conflict(
            "To change the day, first remove the bank statements and cancel any USDT transactions.",
            reason="in_use",
        )
    for line in in_batches(ProviderLine.objects.all()):
        booking.rebook(line, "provider_line", day=line.day)
    for expected in in_batches(ExpectedLine.objects.all()):
        expected.outcome = ExpectedLine.Outcome.CANCELLED
        booking.book_expected_line(expected)
    for refund in in_batches(UsdtTransaction.objects.all()):
        booking.rebook(refund, "usdt", day=book.opening_day)
    for model in (ProviderLine, ExpectedLine, ProviderReading, UsdtTransaction):
        model.objects.all().delete()
    BankAccount.objects.update(opening_day=day)
    book.opening_day, book.updated_until = day, start_of_day(day)
