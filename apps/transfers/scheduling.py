"""Gives a transfer to whatever has become due, and cancels those that are no longer needed.

What is due is read from the records themselves. So a retry, a lifted hold, new details and an
upgrade all need no code here.
"""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

from django.db import transaction
from django.db.models import Exists, OuterRef, QuerySet

from apps.contributions.models import Refund
from apps.contributions.refunds.booking import lock_refund
from apps.contributions.refunds.manual import request_bank_details
from apps.core import audit, work
from apps.core.errors import Conflict
from apps.core.formats.money import Currency
from apps.core.modes import Mode
from apps.gateways import registry
from apps.gateways.rails import Rail
from apps.transfers import transitions
from apps.transfers.models import (
    CURRENT_STATUSES,
    UNDER_WAY_STATUSES,
    UNSENT_STATUSES,
    RailTransfer,
    TransferStatus,
)
from apps.transfers.preparing import cancel_if_outdated
from apps.transfers.rules.accounts import account_hashes, remember_account
from apps.transfers.subjects import SUBJECTS, Subject, locked

logger = logging.getLogger(__name__)

# Of one kind in one run. The rest wait for the next.
MAX_RECORDS = 200


def schedule_transfers() -> None:
    rail = registry.rail()
    # A worker that finished just as one of these was woken would leave it with nothing to do.
    active = RailTransfer.objects.filter(status__in=[TransferStatus.SCHEDULED, *UNDER_WAY_STATUSES])
    transitions.wake(active.exclude(state=RailTransfer.State.WAITING))
    if rail is None:
        _cancel_all_unsent()
        return
    _ask_guests_for_accounts()
    has_transfer = Exists(
        RailTransfer.objects.filter(subject_id=OuterRef("pk"), status__in=CURRENT_STATUSES)
    )
    for kind, subjects in SUBJECTS.items():
        unsent = _open_unsent().filter(kind=kind)
        for transfer in unsent.exclude(subject_id__in=subjects.due().values("pk"))[:MAX_RECORDS]:
            with isolated(transfer.pk), locked(transfer) as subject:
                cancel_if_outdated(transfer, subject)
        due = subjects.due().filter(~has_transfer).order_by("created_at")
        for record_id in due.values_list("pk", flat=True)[:MAX_RECORDS]:
            with isolated(record_id):
                schedule(rail, subjects.lock(record_id))


def schedule(rail: Rail, subject: Subject) -> None:
    """Store a transfer for a subject that is due and has none. The caller holds the lock."""
    current = RailTransfer.objects.filter(subject_id=subject.record.pk, status__in=CURRENT_STATUSES)
    if current.exists() or not (subject.is_due and subject.account):
        return
    transfer = RailTransfer.objects.create(
        rail=rail.name,
        kind=subject.kind,
        subject_id=subject.record.pk,
        board_id=subject.board.pk if subject.board else "",
        currency=rail.currency,
        amount_cents=subject.amount_cents,
        account_hash=account_hashes(subject.account)[0],
    )
    if payees := subject.payees:
        remember_account(subject.account, payees[0])
    audit.record("automatic_transfer.scheduled", transfer, actor=audit.SYSTEM)
    work.enqueue_on_commit(RailTransfer)


@contextmanager
def isolated(record_id: object) -> Iterator[None]:
    """Run the block in a transaction, and log its failure so that the other records still go."""
    try:
        with transaction.atomic():
            yield
    except Conflict:
        pass  # someone changed it this instant, and the next run will see how
    except Exception:
        logger.exception("%s could not be scheduled", record_id)


def _open_unsent() -> QuerySet[RailTransfer]:
    """Return the unsent transfers, but not a discarded batch's, which marks it as left to ops."""
    unsent = RailTransfer.objects.filter(status__in=UNSENT_STATUSES)
    return unsent.exclude(kind=RailTransfer.Kind.DONATIONS, status=TransferStatus.MANUAL)


def _cancel_all_unsent() -> None:
    for transfer in _open_unsent()[:MAX_RECORDS]:
        with isolated(transfer.pk), locked(transfer) as subject:
            if transfer.is_unsent:
                transitions.cancel(transfer, subject, "Automatic transfers are not configured.")


def _ask_guests_for_accounts() -> None:
    unasked = Refund.objects.filter(
        mode=Mode.LIVE,
        completed_at=None,
        state=Refund.State.FAILED,
        needs_bank_account=True,
        payment__currency=Currency.ZAR,
        payment__contribution__email__gt="",
        awaiting_since=None,
        unclaimed_at=None,
        bank_account=None,
        is_started_by_ops=False,
    )
    for refund_id in unasked.values_list("pk", flat=True)[:MAX_RECORDS]:
        with isolated(refund_id):
            lock_refund(refund_id)
            if unasked.filter(pk=refund_id).exists():
                request_bank_details(refund_id=refund_id, actor=audit.SYSTEM)
