"""Sets aside refunds and suspense money whose owner cannot be reached. They stay theirs."""

from django.db import transaction
from django.utils import timezone

from apps.contributions import receipts
from apps.contributions.models import Payment, Refund
from apps.contributions.refunds import restoring
from apps.contributions.refunds.booking import lock_payment, lock_refund
from apps.core import audit
from apps.core.errors import Conflict
from apps.core.reminders import unclaimed_from
from apps.ledger import services as ledger
from apps.ledger.accounts import Account, Kind


def remind_guests() -> None:
    """Remind those whom a refund waits for, and in the end make it unclaimed."""
    waiting = Refund.objects.filter(
        completed_at=None, state=Refund.State.FAILED, unclaimed_at=None
    ).exclude(awaiting_since=None)
    for refund_id in list(waiting.values_list("pk", flat=True)):
        with transaction.atomic():
            refund = lock_refund(refund_id)
            if not (refund.awaiting_since and _is_stuck(refund)):
                continue
            if unclaimed_from(refund.awaiting_since) <= timezone.now():
                mark_refund_unclaimed(refund_id=refund_id, actor=audit.SYSTEM)
            else:
                receipts.send_details_request(refund)


@transaction.atomic
def mark_refund_unclaimed(*, refund_id: str, actor: audit.Actor) -> None:
    refund = lock_refund(refund_id)
    if not _is_stuck(refund):
        raise Conflict("This refund is not waiting for a person.", reason="not_manual")
    due = Kind.REFUND_DUE.of(refund.pk)
    _set_aside(refund, "refund", refund.due_cents, refund.payment.currency, due, actor)
    receipts.send_details_request(refund)


@transaction.atomic
def mark_payment_unclaimed(*, payment_id: str, actor: audit.Actor) -> None:
    payment = lock_payment(payment_id)
    is_in_suspense = payment.place == Payment.Place.SUSPENSE and payment.refundable_cents
    if payment.unclaimed_at or not is_in_suspense:
        raise Conflict("This money is no longer in suspense.", reason="not_in_suspense")
    suspense = Kind.SUSPENSE.of(payment.pk)
    _set_aside(payment, "payment", payment.refundable_cents, payment.currency, suspense, actor)


@transaction.atomic
def restore_refund(*, refund_id: str, actor: audit.Actor) -> None:
    refund = lock_refund(refund_id)
    refund.awaiting_since = None  # or it would be unclaimed again at once
    refund.save(update_fields=["awaiting_since"])
    restoring.restore_unclaimed_refund(refund, actor=actor)


@transaction.atomic
def restore_payment(*, payment_id: str, actor: audit.Actor) -> None:
    restoring.restore_unclaimed_payment(lock_payment(payment_id), actor=actor)


def _is_stuck(refund: Refund) -> bool:
    return refund.state == Refund.State.FAILED and not (refund.unclaimed_at or refund.rail)


def _set_aside(
    row: Payment | Refund, name: str, cents: int, currency: str, source: Account, actor: audit.Actor
) -> None:
    row.unclaimed_at = timezone.now()
    row.save(update_fields=["unclaimed_at"])
    move = ledger.Move(cents, currency, source, Kind.UNCLAIMED.of(row.pk))
    ledger.post(f"{name}_unclaimed", row, move, repeatable=True)
    audit.record(f"{name}.unclaimed", row, actor=actor)
