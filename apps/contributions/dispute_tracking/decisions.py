"""Records what finance know of a dispute: that it came, was answered, and how it ended."""

from datetime import datetime

from django.db import transaction
from django.utils import timezone

from apps.contributions.dispute_tracking import records
from apps.contributions.disputes import book_won_dispute, is_charged_back, latest_reversal
from apps.contributions.models import Dispute, Payment
from apps.contributions.refunds.booking import lock_payment
from apps.contributions.refunds.provider_refunds import (
    book_chargeback,
    can_be_charged_back,
    debited_by_provider,
)
from apps.core import audit
from apps.core.errors import Conflict
from apps.gateways import registry


def can_be_disputed(payment: Payment) -> bool:
    """Say whether a payment came through a provider, and has no dispute in hand."""
    is_from_provider = payment.provider in registry.PROVIDERS and not payment.is_reversal
    return is_from_provider and not payment.disputes.not_closed().exists()


def is_money_taken(dispute: Dispute) -> bool:
    """Say whether the disputed payment is booked as charged back."""
    return dispute.payment is not None and is_charged_back(latest_reversal(dispute.payment))


def cents_at_provider(payment: Payment) -> int:
    """Return what a provider has neither refunded nor charged back of a payment."""
    latest = latest_reversal(payment)
    return max(0, latest.amount_cents - debited_by_provider(latest))


def is_chargeback_due(dispute: Dispute) -> bool:
    """Say whether losing a dispute books a chargeback.

    That takes all that is left of a payment, so a dispute of a part never does.
    """
    payment = dispute.payment
    if payment is None or not can_be_charged_back(payment):
        return False
    return dispute.amount_cents >= payment.amount_cents and cents_at_provider(payment) > 0


def can_be_voided(dispute: Dispute) -> bool:
    return dispute.is_open and not dispute.provider_ref and not is_money_taken(dispute)


def can_be_reopened(dispute: Dispute) -> bool:
    others = Dispute.objects.not_closed().filter(payment__disputes=dispute).exclude(pk=dispute.pk)
    return dispute.status != Dispute.Status.NEEDS_RESPONSE and not others.exists()


@transaction.atomic
def record_dispute(
    *, payment_id: str, due_at: datetime | None, claim: str = "", actor: audit.Actor
) -> Dispute:
    """Open a dispute that a provider told of by mail. With no `due_at`, one is assumed."""
    payment = lock_payment(payment_id)
    if not can_be_disputed(payment):
        raise Conflict(
            "This payment has a dispute already, or did not come through a provider.",
            reason="not_disputable",
        )
    dispute = records.new_dispute(payment)
    dispute.reason = claim
    if due_at:
        dispute.due_at, dispute.is_due_assumed = due_at, False
    records.open_dispute(dispute, actor=actor)
    return dispute


@transaction.atomic
def set_due_date(*, dispute_id: str, due_at: datetime, actor: audit.Actor) -> None:
    dispute = _lock_unanswered(dispute_id)
    dispute.due_at, dispute.is_due_assumed = due_at, False
    dispute.save()
    audit.record("dispute.due_date_set", dispute, actor=actor, due_at=due_at.isoformat())


@transaction.atomic
def record_answer(*, dispute_id: str, actor: audit.Actor) -> None:
    dispute = _lock_unanswered(dispute_id)
    dispute.status, dispute.answered_at = Dispute.Status.UNDER_REVIEW, timezone.now()
    dispute.save()
    audit.record("dispute.answered", dispute, actor=actor)


@transaction.atomic
def record_won(*, dispute_id: str, actor: audit.Actor) -> None:
    """Close a dispute as won. If it was charged back, the money comes back to suspense."""
    dispute = _lock_not_closed(dispute_id)
    records.close_dispute(dispute, Dispute.Status.WON, actor=actor)
    if dispute.payment:
        book_won_dispute(payment_id=latest_reversal(dispute.payment).pk, actor=actor)


@transaction.atomic
def record_lost(*, dispute_id: str, actor: audit.Actor) -> None:
    """Close a dispute as lost, and book its chargeback if one is due."""
    dispute = _lock_not_closed(dispute_id)
    records.close_dispute(dispute, Dispute.Status.LOST, actor=actor)
    if dispute.payment and is_chargeback_due(dispute):
        book_chargeback(payment_id=latest_reversal(dispute.payment).pk, actor=actor)


@transaction.atomic
def void_dispute(*, dispute_id: str, actor: audit.Actor) -> None:
    """Close a dispute that was recorded by mistake."""
    dispute = _lock_not_closed(dispute_id)
    if not can_be_voided(dispute):
        raise Conflict(
            "The provider lists this dispute, or it was charged back. Record how it ended.",
            reason="dispute_is_real",
        )
    records.close_dispute(dispute, Dispute.Status.VOIDED, actor=actor)


@transaction.atomic
def reopen_dispute(*, dispute_id: str, actor: audit.Actor) -> None:
    """Make a dispute wait for our answer again. What was booked for it stays booked."""
    dispute = _lock(dispute_id)
    if not can_be_reopened(dispute):
        raise Conflict("This payment has an open dispute already.", reason="dispute_open")
    dispute.status, dispute.answered_at = Dispute.Status.NEEDS_RESPONSE, None
    # So that the provider's next word counts, even if it has not changed.
    dispute.provider_status = ""
    records.open_dispute(dispute, actor=actor)


def _lock(dispute_id: str) -> Dispute:
    """Lock a dispute, after its payment if it has one."""
    payment_id = Dispute.objects.values_list("payment", flat=True).get(pk=dispute_id)
    payment = lock_payment(payment_id) if payment_id else None
    dispute = Dispute.objects.select_for_update(no_key=True).get(pk=dispute_id)
    if dispute.payment_id != payment_id:
        raise Conflict("This dispute has just changed. Try again.", reason="dispute_moved")
    dispute.payment = payment
    return dispute


def _lock_not_closed(dispute_id: str) -> Dispute:
    dispute = _lock(dispute_id)
    if dispute.closed_at:
        raise Conflict("This dispute is closed.", reason="dispute_closed")
    return dispute


def _lock_unanswered(dispute_id: str) -> Dispute:
    dispute = _lock(dispute_id)
    if dispute.status != Dispute.Status.NEEDS_RESPONSE:
        raise Conflict("This dispute no longer waits for our answer.", reason="dispute_answered")
    return dispute
