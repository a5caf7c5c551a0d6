"""What ops can do about automatic transfers."""

from collections.abc import Collection
from datetime import timedelta

from django.db import transaction
from django.utils import timezone

from apps.accounts.second_person import is_open_to_approval, require_second_person
from apps.core import audit
from apps.core.errors import Conflict
from apps.transfers import transitions
from apps.transfers.models import RailState, RailTransfer, TransferStatus, Wait
from apps.transfers.rules.details import account_typists
from apps.transfers.screening import TWO_PEOPLE
from apps.transfers.subjects import locked

# How long after its last open request, or the rail's last record of it, a person may say what
# became of a transfer.
SILENCE = timedelta(hours=1)


@transaction.atomic
def set_stopped(*, rail: str, is_stopped: bool, actor: audit.Actor) -> None:
    """Stop or start all sending. Transfers start under this lock, so none starts after a stop."""
    state = RailState.objects.lock(rail)
    state.is_stopped = is_stopped
    state.save(update_fields=["is_stopped"])
    audit.record(
        f"automatic_transfers.{'stopped' if is_stopped else 'started'}", state, actor=actor
    )
    if not is_stopped:
        transitions.wake(RailTransfer.objects.filter(waits_for=Wait.STOPPED))


def can_be_approved(transfer: RailTransfer) -> bool:
    needs_two = transfer.status == TransferStatus.REVIEW and TWO_PEOPLE in transfer.flags
    return needs_two and is_open_to_approval(transfer.approved_by_id)


def approve(transfer: RailTransfer, *, actor: audit.Actor) -> None:
    with locked(transfer):
        if not can_be_approved(transfer):
            raise Conflict(
                "This transfer is not waiting for approval.", reason="no_approval_needed"
            )
        transfer.change(approved_by_id=actor.id)
        audit.record("automatic_transfer.approved", transfer, actor=actor)


def release(transfer: RailTransfer, *, flags_seen: Collection[str], actor: audit.Actor) -> None:
    """Let a transfer go despite its present flags. Any new one stops it again."""
    with locked(transfer) as subject:
        _require(transfer, transfer.status == TransferStatus.REVIEW)
        if transfer.flags.keys() - set(flags_seen):
            raise Conflict("Another rule has stopped it since. Open it afresh.", reason="new_flags")
        if TWO_PEOPLE in transfer.flags:
            require_second_person(
                approver_id=transfer.approved_by_id or subject.approver_id,
                payer_id=actor.id,
                message="This transfer must be approved by one person and released by another.",
            )
        for typist_id in account_typists(transfer.flags):
            require_second_person(
                approver_id=typist_id,
                payer_id=actor.id,
                message="Someone other than whoever typed the account must release this.",
            )
        transfer.change(status=TransferStatus.SCHEDULED, released_by_id=actor.id)
        audit.record(
            "automatic_transfer.released", transfer, actor=actor, rules=list(transfer.flags)
        )
        transitions.wake(RailTransfer.objects.filter(pk=transfer.pk))


def can_be_paid_by_hand(transfer: RailTransfer) -> bool:
    return transfer.status in (TransferStatus.SCHEDULED, TransferStatus.REVIEW)


def pay_by_hand(transfer: RailTransfer, *, actor: audit.Actor) -> None:
    with locked(transfer) as subject:
        _require(transfer, can_be_paid_by_hand(transfer))
        transitions.leave_to_ops(transfer, subject, "Ops chose to pay it by hand.", actor)


def give_code(transfer: RailTransfer, *, one_time_code: str, actor: audit.Actor) -> None:
    with locked(transfer):
        _require(transfer, transfer.waits_for == Wait.CODE)
        transfer.change(one_time_code=one_time_code)
        audit.record("automatic_transfer.code_given", transfer, actor=actor)
        transitions.wake(RailTransfer.objects.filter(pk=transfer.pk))


def is_lost(transfer: RailTransfer) -> bool:
    """Return whether a transfer is under way, and the rail has long given no record of it."""
    heard_at = transfer.heard_at or timezone.now()
    return transfer.is_under_way and timezone.now() > heard_at + SILENCE


def record_outcome(transfer: RailTransfer, *, was_paid: bool, actor: audit.Actor) -> None:
    """End a lost transfer on the word of someone who has looked at the rail's own dashboard."""
    with locked(transfer) as subject:
        _require(transfer, is_lost(transfer))
        if was_paid:
            transitions.succeed(transfer, subject, actor)
        else:
            transitions.give_up(transfer, subject, "Ops found that it was never paid.", actor)


def is_paid_on_a_persons_word(transfer: RailTransfer) -> bool:
    return transfer.status == TransferStatus.SUCCEEDED and not transfer.external_id


def undo_outcome(transfer: RailTransfer, *, actor: audit.Actor) -> None:
    """Take back a person's word that a lost transfer was paid."""
    with locked(transfer) as subject:
        _require(transfer, is_paid_on_a_persons_word(transfer))
        transitions.reverse(transfer, subject, actor)


def record_return(transfer: RailTransfer, *, actor: audit.Actor) -> None:
    """Make a paid transfer's subject owed again, because its money was returned to our bank."""
    with locked(transfer) as subject:
        _require(transfer, transfer.status == TransferStatus.SUCCEEDED)
        transitions.reverse(transfer, subject, actor, to_our_bank=True)


def _require(transfer: RailTransfer, is_allowed: bool) -> None:
    if not is_allowed:
        raise Conflict(
            f"This transfer has moved on. It is now: {transfer.get_status_display()}.",
            reason=f"transfer_{transfer.status}",
        )
