"""Reads the disputes that a provider lists, when it notifies us and on a timer."""

from datetime import datetime, timedelta

from django.db import transaction
from django.db.models import Min, Q
from django.db.models.functions import Least
from django.utils import timezone

from apps.contributions.dispute_tracking import records
from apps.contributions.dispute_tracking.decisions import cents_at_provider, is_money_taken
from apps.contributions.models import Dispute, Payment
from apps.contributions.models.dispute import OPEN_DISPUTE_STATUSES
from apps.contributions.refunds.booking import lock_payment
from apps.core import audit
from apps.gateways.base import Gateway
from apps.gateways.types import DisputeUpdate

# Disputes are few, so each reading can reach back past any outage.
LOOKBACK = timedelta(days=30)


def read_disputes(gateway: Gateway) -> None:
    """Apply the provider's recent disputes, and every older one that has not ended."""
    read_at = timezone.now()
    unfinished = Dispute.objects.filter(
        Q(closed_at=None) | Q(provider_status__in=OPEN_DISPUTE_STATUSES), **gateway.columns
    )
    # We are not told when a dispute was opened, only that it was after its payment.
    oldest = unfinished.aggregate(at=Min(Least("created_at", "payment__created_at")))["at"]
    for update in gateway.disputes((oldest or read_at) - LOOKBACK):
        apply_dispute_update(gateway, update, read_at=read_at)


@transaction.atomic
def apply_dispute_update(gateway: Gateway, update: DisputeUpdate, *, read_at: datetime) -> None:
    """Store a provider's record of a dispute, unless a later reading of it is stored already."""
    payment = _lock_disputed_payment(gateway, update)
    dispute, is_new = _lock_or_create(gateway, update, payment)
    if dispute.read_at and dispute.read_at > read_at:
        return
    is_newly_matched = payment is not None and dispute.payment_id is None
    if payment:
        dispute.payment, dispute.currency = payment, payment.currency
    dispute.provider_ref, dispute.read_at = update.id, read_at
    dispute.amount_cents = update.amount_cents or dispute.amount_cents
    dispute.reason = update.reason or dispute.reason
    if update.due_at:
        dispute.due_at, dispute.is_due_assumed = update.due_at, False
    has_changed = _take_status(dispute, update.outcome.value)
    if has_changed or is_newly_matched:
        dispute.closed_at = None

    if dispute.closed_at:
        dispute.save()
    elif _is_outcome_booked(dispute):
        records.close_dispute(dispute, dispute.status, actor=gateway.actor)
    elif is_new or (has_changed and dispute.status != Dispute.Status.UNDER_REVIEW):
        records.open_dispute(dispute, actor=gateway.actor)
    elif is_newly_matched:
        records.protect(dispute)
    else:
        dispute.save()
        if has_changed:
            audit.record("dispute.answered", dispute, actor=gateway.actor)


def _lock_disputed_payment(gateway: Gateway, update: DisputeUpdate) -> Payment | None:
    if update.payment_id:
        named = Q(provider_ref=update.payment_id)
    elif update.reference:
        named = Q(reference=update.reference)
    else:
        return None
    payment = Payment.objects.filter(named, **gateway.columns).order_by("created_at").first()
    return lock_payment(payment.pk) if payment else None


def _lock_or_create(
    gateway: Gateway, update: DisputeUpdate, payment: Payment | None
) -> tuple[Dispute, bool]:
    rows = Dispute.objects.select_for_update(no_key=True)
    if listed := rows.filter(**gateway.columns, provider_ref=update.id).first():
        return listed, False
    # Finance, or its chargeback, may have opened it before the provider's list was read.
    if payment and (ours := rows.not_won().filter(payment=payment, provider_ref="").first()):
        return ours, False
    return rows.get_or_create(
        **gateway.columns,
        provider_ref=update.id,
        defaults={
            "payment_ref": update.payment_id,
            "reference": update.reference,
            "currency": gateway.currency,
            "amount_cents": payment.amount_cents if payment else 0,
            "due_at": timezone.now() + records.ASSUMED_TIME_TO_ANSWER,
            "is_due_assumed": True,
        },
    )


def _take_status(dispute: Dispute, status: str) -> bool:
    """Take the provider's status if it is news, and return whether the dispute's own changed.

    A list that lags behind what finance recorded must not undo it.
    """
    before, dispute.provider_status = dispute.provider_status, status
    if status in (before, dispute.status):
        return False
    was_decided_there = before in (Dispute.Status.WON, Dispute.Status.LOST)
    if status in OPEN_DISPUTE_STATUSES and dispute.closed_at and not was_decided_there:
        return False
    if status == Dispute.Status.NEEDS_RESPONSE and not before:
        return False
    dispute.status = status
    return True


def _is_outcome_booked(dispute: Dispute) -> bool:
    """Say whether a dispute is decided, and the books already show where its money is."""
    if dispute.status == Dispute.Status.WON:
        return not is_money_taken(dispute)
    is_lost = dispute.status == Dispute.Status.LOST
    return is_lost and dispute.payment is not None and not cents_at_provider(dispute.payment)
