"""Pays a cause's donations together, in one bank transfer.

A batch is paid, cancelled or returned whole, so its reference always stands for one amount. To
leave a donation out, ops cancel the batch and make another.
"""

from dataclasses import dataclass
from datetime import datetime
from typing import Any

from django.conf import settings
from django.db import transaction
from django.db.models import Count, Min, QuerySet, Sum, TextField
from django.db.models.fields.json import KT
from django.db.models.functions import Cast
from django.utils import timezone

from apps.accounts.second_person import require_second_person
from apps.boards.models import DreamBoard
from apps.boards.payout_methods import Donation
from apps.core import audit
from apps.core.errors import Conflict
from apps.core.modes import Mode
from apps.ledger.accounts import PAID_OUT, Account
from apps.partners.models import BUILT_IN_PARTNER_ID
from apps.payouts import returns, services
from apps.payouts.models import (
    OPEN_BATCH_STATUSES,
    BatchStatus,
    DonationBatch,
    Payout,
    PayoutStatus,
)

# Each payout's board is locked while its batch changes. The rest wait for the next batch.
MAX_PAYOUTS = 500


@dataclass(frozen=True)
class CauseDue:
    """The donations that ops may pay to one cause now."""

    partner_id: str
    partner_name: str
    cause_id: str
    cause_name: str
    currency: str
    count: int
    total_cents: int
    since: datetime


def due_by_cause() -> list[CauseDue]:
    """List what is due to each cause, with the longest wait first."""
    groups = (
        due_donations()
        .values_list("partner_id", "partner__name", "cause_id", "cause_name", "currency")
        .annotate(count=Count("pk"), total_cents=Sum("net_cents"), since=Min("created_at"))
    )
    return [CauseDue(*group) for group in groups.order_by("since")]


def open_batches() -> QuerySet[DonationBatch]:
    """Return the unpaid batches, oldest first, with any that are on hold or await approval."""
    return DonationBatch.objects.filter(status__in=OPEN_BATCH_STATUSES).order_by("created_at")


@transaction.atomic
def create_batch(
    *,
    cause_id: str,
    cause_name: str,
    currency: str,
    actor: audit.Actor,
    partner_id: str = BUILT_IN_PARTNER_ID,
) -> DonationBatch:
    """Batch a cause's due donations for a member of staff, and mark them as processing.

    A partner's cause ids are taken as given, so the partner and the name must match too.
    """
    cause = {
        "partner_id": partner_id,
        "cause_id": cause_id,
        "cause_name": cause_name,
        "currency": currency,
    }
    return make_batch(cause, due_donations(), actor=actor)


def make_batch(
    cause: dict[str, str], among: QuerySet[Any], *, actor: audit.Actor, rail: str = ""
) -> DonationBatch:
    """Batch those of a cause's `due_donations` that are `among` these. Call it in a transaction.

    A rail's batch gets its second person, if it needs one, when its transfer is released.
    """
    oldest = among.filter(**cause).order_by("created_at")[:MAX_PAYOUTS]
    candidates = list(oldest.values_list("pk", flat=True))
    _lock_boards(Payout.objects.filter(pk__in=candidates))
    # Read again under the locks: someone else may have started, held or cancelled some.
    if not (payouts := list(among.filter(pk__in=candidates))):
        raise Conflict("No donation to this cause is due now.", reason="nothing_due")
    total_cents = sum(payout.net_cents for payout in payouts)
    needs_two = total_cents > settings.SECOND_PERSON_ABOVE_CENTS and not rail
    batch = DonationBatch.objects.create(
        **cause,
        mode=Mode.LIVE,
        status=BatchStatus.PENDING if needs_two else BatchStatus.PROCESSING,
        total_cents=total_cents,
        created_by_id=actor.id or None,
        rail=rail,
    )
    batch.payouts.add(*payouts)
    audit.record("donation_batch.created", batch, actor=actor, total_cents=total_cents)
    _set_payouts(batch, PayoutStatus.PROCESSING, "payout.started", actor)
    return batch


@transaction.atomic
def approve_batch(*, batch_id: str, actor: audit.Actor) -> None:
    """Let a large batch be paid, as the second person after whoever made it."""
    batch = lock_batch(batch_id)
    _require_status(batch, BatchStatus.PENDING)
    require_second_person(
        approver_id=batch.created_by_id,
        payer_id=actor.id,
        message="A batch this large must be made by one person and approved by another.",
    )
    batch.approved_by_id = actor.id
    _save(batch, BatchStatus.PROCESSING, "approved", actor)


@transaction.atomic
def confirm_batch(
    *, batch_id: str, external_ref: str, actor: audit.Actor, completed_at: datetime | None = None
) -> DonationBatch:
    """Record a batch and all of its payouts as paid, or else raise `Conflict` and record none.

    Repeating it with the same reference changes nothing.
    """
    batch = _lock_manual(batch_id)
    if (batch.status, batch.external_ref) == (BatchStatus.COMPLETED, external_ref):
        return batch
    if batch.status == BatchStatus.PENDING:
        raise Conflict("A second person must approve this batch.", reason="needs_second_person")
    _require_status(batch, BatchStatus.PROCESSING)
    if batch.is_on_hold:
        raise Conflict(
            "A donation in this batch is on hold. Lift the hold or, if the batch is not paid, "
            "cancel it and make another.",
            reason="payout_on_hold",
        )
    paid_at = completed_at or timezone.now()
    complete(batch, paid_into=PAID_OUT, external_ref=external_ref, paid_at=paid_at, actor=actor)
    return batch


def complete(
    batch: DonationBatch,
    *,
    paid_into: Account,
    external_ref: str,
    paid_at: datetime,
    actor: audit.Actor,
) -> None:
    """Book an open batch as paid. The caller holds the lock, and has checked that it may."""
    batch.external_ref, batch.completed_at = external_ref, paid_at
    _save(batch, BatchStatus.COMPLETED, "completed", actor)
    for payout_id in batch.payouts.values_list("pk", flat=True):
        services.complete(
            services.lock_payout(payout_id),
            paid_into=paid_into,
            external_ref=external_ref,
            completed_at=paid_at,
            actor=actor,
        )


@transaction.atomic
def cancel_batch(*, batch_id: str, actor: audit.Actor) -> None:
    """Cancel a batch that was not paid. Its donations are due again."""
    cancel(_lock_manual(batch_id), actor=actor)


def cancel(batch: DonationBatch, *, actor: audit.Actor) -> None:
    """Cancel an open batch. The caller holds the lock."""
    _require_status(batch, *OPEN_BATCH_STATUSES)
    _save(batch, BatchStatus.CANCELLED, "cancelled", actor)
    _set_payouts(batch, PayoutStatus.PENDING, "payout.unbatched", actor)


@transaction.atomic
def return_batch(*, batch_id: str, actor: audit.Actor) -> None:
    """Make a paid batch's donations due again, because it came back or was recorded by mistake."""
    undo_completion(_lock_manual(batch_id), source=PAID_OUT, actor=actor)


def undo_completion(batch: DonationBatch, *, source: Account, actor: audit.Actor) -> None:
    """Take a paid batch's money back from `source`. The caller holds the lock."""
    _require_status(batch, BatchStatus.COMPLETED)
    batch.completed_at = None
    _save(batch, BatchStatus.RETURNED, "returned", actor)
    for payout_id in batch.payouts.values_list("pk", flat=True):
        payout = services.lock_payout(payout_id)
        returns.undo_completion(payout, source=source, error_code=Payout.RETURNED, actor=actor)
        # One that is contested waits for ops, and one that has repaid a loss is cancelled.
        if payout.status == PayoutStatus.FAILED and not payout.is_contested:
            services.make_pending_again(payout, actor=actor)


def due_donations() -> QuerySet[Any]:
    """Return the live donations that ops may pay now, with their `cause_id` and `cause_name`."""
    payable = Payout.objects.payable(now=timezone.now()).for_ops()
    # Without the cast, Django would compare an id such as `12` or `null` as JSON.
    return payable.filter(mode=Mode.LIVE, type=Donation.name).annotate(
        cause_id=Cast(KT("recipient_data__cause_id"), TextField()),
        cause_name=Cast(KT("recipient_data__cause_name"), TextField()),
    )


def _lock_boards(payouts: QuerySet[Payout]) -> None:
    """Lock the payouts' boards in the order that an export does, so that none can deadlock."""
    boards = DreamBoard.objects.filter(pk__in=payouts.values("board_id")).order_by("pk")
    list(boards.select_for_update(no_key=True).values_list("pk"))


def lock_batch(batch_id: str) -> DonationBatch:
    """Lock the boards of a batch's payouts, which covers the batch, and return it."""
    _lock_boards(Payout.objects.filter(donation_batches=batch_id))
    return DonationBatch.objects.get(pk=batch_id)


def _lock_manual(batch_id: str) -> DonationBatch:
    batch = lock_batch(batch_id)
    services.require_no_rail(batch.rail)
    return batch


def _require_status(batch: DonationBatch, *allowed: str) -> None:
    if batch.status not in allowed:
        raise Conflict(f"This batch is {batch.status}.", reason=f"batch_{batch.status}")


def _save(batch: DonationBatch, status: str, step: str, actor: audit.Actor) -> None:
    batch.status = status
    batch.save()
    audit.record(f"donation_batch.{step}", batch, actor=actor)


def _set_payouts(batch: DonationBatch, status: str, action: str, actor: audit.Actor) -> None:
    batch.payouts.update(status=status)
    for payout in batch.payouts.all():
        audit.record(action, payout, actor=actor, batch=batch.pk)
