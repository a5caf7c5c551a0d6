"""Moves a transfer from one status to the next. The caller holds its subject's lock."""

from django.db.models import QuerySet
from django.utils import timezone

from apps.core import audit, work
from apps.gateways.rails import TransferOutcome, TransferUpdate
from apps.transfers.mails import mail_progress
from apps.transfers.models import SENT_STATUSES, RailTransfer, TransferStatus, Wait
from apps.transfers.subjects import Subject


def set_status(transfer: RailTransfer, status: str, actor: audit.Actor, **values: object) -> None:
    transfer.change(status=status, **{"waits_for": "", **values})
    audit.record(f"automatic_transfer.{status}", transfer, actor=actor)


def wake(transfers: QuerySet[RailTransfer]) -> None:
    """Have a worker look at these transfers now."""
    if transfers.update(state=RailTransfer.State.WAITING, due_at=timezone.now(), finished_at=None):
        work.enqueue_on_commit(RailTransfer)


def send_to_review(transfer: RailTransfer, subject: Subject, flags: dict[str, str]) -> None:
    set_status(transfer, TransferStatus.REVIEW, audit.SYSTEM, flags=transfer.flags | flags)
    mail_progress(transfer, subject)


def leave_to_ops(transfer: RailTransfer, subject: Subject, note: str, actor: audit.Actor) -> None:
    """Put an unsent transfer's subject on the list of what is paid by hand."""
    set_status(transfer, TransferStatus.MANUAL, actor, note=note)
    subject.discard(actor)
    mail_progress(transfer, subject)


def cancel(transfer: RailTransfer, subject: Subject, note: str) -> None:
    """End an unsent transfer. If its subject is due again later, that gets a new one."""
    set_status(transfer, TransferStatus.CANCELLED, audit.SYSTEM, note=note)
    subject.discard(audit.SYSTEM)


def succeed(transfer: RailTransfer, subject: Subject, actor: audit.Actor) -> None:
    set_status(transfer, TransferStatus.SUCCEEDED, actor)
    subject.complete(transfer, actor)


def fail(transfer: RailTransfer, subject: Subject, note: str, actor: audit.Actor) -> None:
    set_status(transfer, TransferStatus.FAILED, actor, note=note)
    subject.fail(actor)


def give_up(transfer: RailTransfer, subject: Subject, note: str, actor: audit.Actor) -> None:
    """End a transfer that never reached the account, through no fault of its recipient's."""
    set_status(transfer, TransferStatus.CANCELLED, actor, note=note)
    subject.release()


def reverse(
    transfer: RailTransfer, subject: Subject, actor: audit.Actor, *, to_our_bank: bool = False
) -> None:
    note = "It came back to our bank." if to_our_bank else "It came back to the rail’s balance."
    set_status(transfer, TransferStatus.REVERSED, actor, note=note, is_back_in_bank=to_our_bank)
    subject.reverse(transfer, actor, to_our_bank=to_our_bank)


def apply_update(
    transfer: RailTransfer, subject: Subject, update: TransferUpdate, actor: audit.Actor
) -> None:
    """Follow the rail's record. Updates can be repeated, and can overtake each other."""
    has_succeeded = transfer.status == TransferStatus.SUCCEEDED
    is_undone = update.outcome in (TransferOutcome.FAILED, TransferOutcome.NOT_APPROVED)
    if transfer.status not in SENT_STATUSES:
        return
    if has_succeeded and not is_undone:
        # One that ops recorded as paid has none yet, and the treasury needs them.
        transfer.change(external_id=update.id, external_code=update.code)
        return
    transfer.change(
        external_id=update.id,
        external_code=update.code,
        external_status=update.status,
        heard_at=timezone.now(),
    )
    note = f"The rail’s status for it is “{update.status}”."
    if has_succeeded:
        reverse(transfer, subject, actor)
    elif update.outcome == TransferOutcome.SUCCEEDED:
        succeed(transfer, subject, actor)
    elif update.outcome == TransferOutcome.FAILED:
        fail(transfer, subject, note, actor)
    elif update.outcome == TransferOutcome.NOT_APPROVED:
        give_up(transfer, subject, note, actor)
    else:
        if transfer.status != TransferStatus.PENDING:
            set_status(transfer, TransferStatus.PENDING, actor)
        needs_code = update.outcome == TransferOutcome.NEEDS_CODE
        transfer.change(waits_for=Wait.CODE if needs_code else "")
        if not needs_code:
            mail_progress(transfer, subject)
