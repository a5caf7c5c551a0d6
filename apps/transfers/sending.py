"""Sends each transfer once, through a rail that may time out after acting, and follows it.

A request is counted before it is made, and only an outright refusal takes it off the count. While
any is open the transfer may exist, so its subject stays reserved and its reference stays the same.
"""

from datetime import datetime, timedelta

from django.db import transaction
from django.utils import timezone

from apps.core import work
from apps.gateways import registry
from apps.gateways.rails import (
    DuplicateReferenceError,
    InsufficientBalanceError,
    InvalidAccountError,
    Rail,
    TransferOrder,
    TransferUpdate,
)
from apps.gateways.types import DeclinedError, GatewayError, ThrottledError, UnreadableResponseError
from apps.transfers import balance, transitions
from apps.transfers.models import SENT_STATUSES, RailState, RailTransfer, TransferStatus, Wait
from apps.transfers.preparing import prepare
from apps.transfers.subjects import locked, subject_of

# How long after its success a transfer is still looked up, in case it was reversed unannounced.
REVERSAL_WINDOW = timedelta(days=14)
# For a wait that something else normally ends sooner.
RECHECK_INTERVAL = timedelta(minutes=10)


@work.handler(RailTransfer)
def advance(transfer: RailTransfer) -> None:
    """Take a transfer as far as it can go now, and say when to look at it again."""
    problem, not_before = "", timezone.now()
    try:
        _advance(transfer)
    except GatewayError as error:
        problem = str(error)
        if isinstance(error, ThrottledError):
            not_before = error.until
        with locked(transfer):
            if transfer.status == TransferStatus.SCHEDULED:
                transfer.change(waits_for=Wait.RAIL)
    if due_at := _next_look(transfer):
        raise work.RetryableError(problem, not_before=max(due_at, not_before))


def look_up(transfer: RailTransfer) -> bool:
    """Apply the rail's record of a transfer, and return whether it has one."""
    rail = _rail_of(transfer)
    if update := rail.look_up(transfer.reference):
        _apply(rail, transfer, update)
    return update is not None


def _advance(transfer: RailTransfer) -> None:
    if transfer.status == TransferStatus.SCHEDULED:
        if (rail := registry.rail()) and prepare(rail, transfer):
            _send(rail, transfer)
    elif transfer.status in SENT_STATUSES:
        rail = _rail_of(transfer)
        _submit_code(rail, transfer)
        heard_at = transfer.heard_at
        if not look_up(transfer) and _may_send_again(rail, transfer):
            _send(rail, transfer, heard_before=heard_at)


def _rail_of(transfer: RailTransfer) -> Rail:
    if (rail := registry.find_rail(transfer.rail)) is None:
        raise DeclinedError("Its rail is no longer configured.")
    return rail


def _send(rail: Rail, transfer: RailTransfer, *, heard_before: datetime | None = None) -> None:
    description = f"ChipIn {transfer.bank_reference}"
    order = TransferOrder(
        transfer.reference, transfer.amount_cents, transfer.recipient, description
    )
    try:
        update = rail.send(order)
    except DuplicateReferenceError:
        with locked(transfer):
            transfer.change(external_status=transfer.external_status or "exists", waits_for="")
        look_up(transfer)
    except DeclinedError as error:
        _record_refusal(rail, transfer, error, heard_before)
    else:
        _apply(rail, transfer, update)


def _record_refusal(
    rail: Rail, transfer: RailTransfer, error: DeclinedError, heard_before: datetime | None
) -> None:
    is_short = isinstance(error, InsufficientBalanceError)
    waits_for = Wait.BALANCE if is_short else Wait.RAIL
    with locked(transfer) as subject:
        if transfer.status != TransferStatus.SENDING:
            return
        transfer.change(open_requests=transfer.open_requests - 1, waits_for=waits_for)
        if transfer.open_requests:
            # An earlier request got no answer, and may yet make the transfer.
            transfer.change(heard_at=heard_before or transfer.heard_at)
        elif isinstance(error, InvalidAccountError):
            transitions.fail(transfer, subject, str(error), rail.actor)
            return
        else:
            transitions.set_status(
                transfer,
                TransferStatus.SCHEDULED,
                rail.actor,
                waits_for=waits_for,
                reference="",
                sent_at=None,
            )
            subject.release()
    if not is_short:
        raise error
    balance.read_balance(rail)


def _may_send_again(rail: Rail, transfer: RailTransfer) -> bool:
    """Count another request under the same reference, unless something says not to send."""
    with transaction.atomic():
        is_stopped = RailState.objects.lock(rail.name).is_stopped or registry.rail() is None
        with locked(transfer) as subject:
            if transfer.status != TransferStatus.SENDING or transfer.external_status:
                return False  # the rail has said that it exists
            if is_stopped or subject.is_held:
                transfer.change(waits_for=Wait.STOPPED if is_stopped else Wait.HOLD)
                return False
            transfer.change(open_requests=transfer.open_requests + 1, heard_at=timezone.now())
            return True


def _apply(rail: Rail, transfer: RailTransfer, update: TransferUpdate) -> None:
    ours = transfer.reference, transfer.amount_cents, transfer.currency, transfer.recipient
    recipient = update.recipient or transfer.recipient
    if (update.reference, update.amount_cents, update.currency, recipient) != ours:
        raise UnreadableResponseError(f"{rail.label}'s record is not of the transfer that we sent.")
    with locked(transfer) as subject:
        transitions.apply_update(transfer, subject, update, rail.actor)


def _submit_code(rail: Rail, transfer: RailTransfer) -> None:
    """Pass on the one-time code that ops typed, once. If it is refused, they can type another."""
    if not (code := transfer.one_time_code):
        return
    with locked(transfer):
        transfer.change(one_time_code="", note="")
    try:
        rail.submit_code(transfer.external_code, code)
    except DeclinedError as error:
        with locked(transfer):
            transfer.change(note=f"The code was refused. {error}")


def _next_look(transfer: RailTransfer) -> datetime | None:
    """Return when to look again, or None if only a person can change anything."""
    now = timezone.now()
    age = now - transfer.updated_at
    if transfer.waits_for == Wait.RAIL:
        age = now - transfer.created_at  # each refused try changes its status, and so `updated_at`
    if transfer.waits_for == Wait.BALANCE:
        return now + RECHECK_INTERVAL
    if transfer.is_under_way or transfer.waits_for == Wait.RAIL:
        return now + min(max(age / 2, timedelta(seconds=3)), RECHECK_INTERVAL)
    if transfer.status == TransferStatus.SUCCEEDED:
        return now + max(age, timedelta(minutes=10)) if age < REVERSAL_WINDOW else None
    if transfer.status != TransferStatus.SCHEDULED:
        return None
    if transfer.waits_for == Wait.COOLING:
        return min(subject_of(transfer).send_from, now + RECHECK_INTERVAL)
    return now + RECHECK_INTERVAL
