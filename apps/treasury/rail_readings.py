"""Reads a rail's ledger and balance, books what transfers do not, and compares the two."""

from collections.abc import Iterable
from contextlib import suppress
from datetime import date
from typing import NamedTuple

from django.db import transaction
from django.db.models import Count, Max
from django.utils import timezone

from apps.core.modes import Mode
from apps.gateways.rails import BalanceLine, BalanceLineKind, Rail
from apps.gateways.types import GatewayError
from apps.ledger import services as ledger
from apps.ledger.accounts import Kind
from apps.transfers import sending
from apps.transfers.models import RailTransfer
from apps.treasury import rail_transfers, readings, top_ups
from apps.treasury.booking import book_provider_line
from apps.treasury.models import CashBook, ProviderLine, ProviderReading

_KINDS = {
    BalanceLineKind.PAYMENT: ProviderLine.Kind.PAYMENTS,
    BalanceLineKind.FEE: ProviderLine.Kind.OTHER_FEE,
}


class _Snapshot(NamedTuple):
    lines: list[BalanceLine]
    # None if it moved while the lines were being listed.
    balance_cents: int | None
    # As they stood just before.
    transfers_version: object


def read_rail(rail: Rail) -> ProviderReading:
    """Book what a rail reports. A failure is stored, and the proof names it."""
    book, last = CashBook.objects.get(), readings.compared_readings(rail.name).last()
    read_from = last.created_at if last else book.opened_at
    since = max(book.opening_day, timezone.localdate(read_from) - readings.OVERLAP)
    reading = ProviderReading(provider=rail.name, currency=rail.currency)
    try:
        _look_up(rail_transfers.unanswered(rail.name))
        snapshot = _take_snapshot(rail, since)
        # This is what finds a reversal whose webhook was lost.
        if contradicted := rail_transfers.contradicted_by(rail.name, snapshot.lines):
            _look_up(contradicted)
            snapshot = _take_snapshot(rail, since)
    except GatewayError as error:
        reading.error = str(error).replace("\x00", "")
        reading.save()
        return reading
    with transaction.atomic():
        first_day = CashBook.objects.lock().opening_day
        _store(rail, [line for line in snapshot.lines if line.day >= first_day])
        top_ups.match_credits(rail.name)
        _compare(reading, snapshot)
        reading.save()
    return reading


def _look_up(transfers: Iterable[RailTransfer]) -> None:
    for transfer in transfers:
        # One that cannot be read must not keep the others' charges out of the books.
        with suppress(GatewayError):
            sending.look_up(transfer)


def _take_snapshot(rail: Rail, since: date) -> _Snapshot:
    version, cents = _transfers_version(rail.name), rail.balance_cents()
    lines = rail.balance_lines(since)
    return _Snapshot(lines, cents if cents == rail.balance_cents() else None, version)


def _transfers_version(rail_name: str) -> object:
    """Return a value that changes whenever a transfer is made or changes its status."""
    by_status = rail_transfers.made_by(rail_name).values_list("status").order_by("status")
    return list(by_status.annotate(Count("pk"), Max("sent_at")))


def _compare(reading: ProviderReading, snapshot: _Snapshot) -> None:
    """Fill in both figures, unless a transfer may be on either side of the rail's."""
    name = reading.provider
    held_cents = -ledger.balance(
        Kind.PROVIDER.of(name), entry__mode=Mode.LIVE, unit=reading.currency
    )
    booked_cents = held_cents - rail_transfers.under_way_cents(name)
    if (
        snapshot.balance_cents is not None
        and not rail_transfers.unanswered(name).exists()
        and snapshot.transfers_version == _transfers_version(name)
    ):
        reading.stated_cents, reading.booked_cents = snapshot.balance_cents, booked_cents
        reading.unlisted_cents = booked_cents - snapshot.balance_cents


def _store(rail: Rail, lines: list[BalanceLine]) -> None:
    """Book each new line, and each that was unexplained and has turned out to be something."""
    # In this order, a transfer that is answered meanwhile is in both and not in neither.
    awaited = _maybe_unanswered(rail, lines)
    ours = rail_transfers.named_in(rail.name, lines)
    own = ProviderLine.objects.filter(provider=rail.name, external_id__in=[n.id for n in lines])
    stored = {line.external_id: line for line in own}
    for reported in lines:
        transfer = ours.get(reported.transfer_id)
        if transfer is None and reported.transfer_id in awaited:
            continue
        kind, cents = _interpret(rail, reported, transfer)
        is_unexplained = kind == ProviderLine.Kind.UNEXPLAINED
        line = stored.get(reported.id)
        if line and (is_unexplained or not line.was_unexplained):
            continue
        if line or cents:
            line = line or ProviderLine(provider=rail.name, external_id=reported.id)
            line.kind, line.cents, line.was_unexplained = kind, cents, is_unexplained
            line.day, line.currency = reported.day, rail.currency
            line.description = (
                f"Transfer {transfer.reference}" if transfer else reported.description
            )
            line.is_transfer = reported.kind == BalanceLineKind.TRANSFER
            line.save()
            book_provider_line(line)


def _interpret(rail: Rail, line: BalanceLine, transfer: RailTransfer | None) -> tuple[str, int]:
    """Return the kind of provider's line to book, and what it takes from the balance."""
    if transfer is None:
        return _KINDS.get(line.kind, ProviderLine.Kind.UNEXPLAINED), -line.cents
    cents = rail_transfers.fee_in(line, transfer)
    is_fee = abs(cents) < rail.min_cents
    return ProviderLine.Kind.TRANSFER_FEE if is_fee else ProviderLine.Kind.UNEXPLAINED, cents


def _maybe_unanswered(rail: Rail, lines: list[BalanceLine]) -> set[str]:
    """Return the rail's ids that could belong to a transfer of ours whose answer has not come."""
    amounts = list(rail_transfers.unanswered(rail.name).values_list("amount_cents", flat=True))
    return {
        line.transfer_id
        for line in lines
        if line.transfer_id and any(0 <= -line.cents - n < rail.min_cents for n in amounts)
    }
