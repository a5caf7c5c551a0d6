"""What a transfer's recipient is told of it. They are never told which rule stopped it."""

from dataclasses import dataclass
from datetime import date, timedelta
from enum import StrEnum

from django.utils import timezone

from apps.transfers.models import RailTransfer, TransferStatus, Wait
from apps.transfers.screening import UNCONFIRMED
from apps.transfers.subjects import Subject

# Working days from sending to the bank account, and for a person to get to it first.
DAYS_TO_ARRIVE, DAYS_FOR_OPS = 1, 2


class Step(StrEnum):
    IDENTITY = "identity"
    SCHEDULED = "scheduled"
    WITH_STAFF = "with_staff"
    SENT = "sent"
    PAID = "paid"


@dataclass(frozen=True)
class Progress:
    step: Step
    send_on: date
    # By when the money should be in the account.
    expected_on: date
    # Giving an identity number would help it along.
    takes_identity: bool

    @property
    def is_late(self) -> bool:
        return self.step != Step.PAID and self.expected_on < timezone.localdate()

    @property
    def position(self) -> int:
        """Its place among "Checks", "Sent" and "Paid", from 1."""
        return {Step.SENT: 2, Step.PAID: 3}.get(self.step, 1)


def progress_of(transfer: RailTransfer, subject: Subject) -> Progress:
    step = _step(transfer)
    if transfer.sent_at:
        sent_on = timezone.localdate(transfer.sent_at)
    elif step == Step.WITH_STAFF:
        looked_at_by = add_working_days(timezone.localdate(transfer.updated_at), DAYS_FOR_OPS)
        sent_on = max(looked_at_by, timezone.localdate(subject.send_from))
    elif transfer.waits_for in (Wait.STOPPED, Wait.BALANCE, Wait.RAIL):
        # The day stands still, so that a long wait shows as late and not as always tomorrow.
        sent_on = timezone.localdate(max(subject.send_from, transfer.updated_at))
    else:
        sent_on = timezone.localdate(max(subject.send_from, timezone.now()))
    is_unconfirmed = transfer.status == TransferStatus.REVIEW and UNCONFIRMED in transfer.flags
    return Progress(
        step,
        max(sent_on, timezone.localdate()),
        add_working_days(sent_on, DAYS_TO_ARRIVE),
        takes_identity=step == Step.IDENTITY or is_unconfirmed,
    )


def add_working_days(day: date, count: int) -> date:
    """Count days on from this one, leaving out weekends but not public holidays."""
    while count:
        day += timedelta(days=1)
        count -= day.weekday() < 5
    return day


def _step(transfer: RailTransfer) -> Step:
    if transfer.status == TransferStatus.SCHEDULED:
        return Step.IDENTITY if transfer.waits_for == Wait.IDENTITY else Step.SCHEDULED
    if transfer.is_unsent:
        return Step.WITH_STAFF
    return Step.SENT if transfer.is_under_way else Step.PAID
