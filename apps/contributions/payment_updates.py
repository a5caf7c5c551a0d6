"""Applies a provider's payment updates, whether they came by webhook or by polling."""

from django.db import transaction
from django.utils import timezone

from apps.boards.models import BoardStatus
from apps.contributions.batches import book_in_batch
from apps.contributions.booking import book_payment
from apps.contributions.cards import save_card
from apps.contributions.differences import record_difference
from apps.contributions.disputes import book_won_dispute, latest_reversal
from apps.contributions.failures import announce_failure
from apps.contributions.models import (
    Contribution,
    Difference,
    Payment,
    PaymentStatus,
    ProviderCall,
)
from apps.contributions.provider_queue import enqueue_provider_call
from apps.contributions.reconciliation.flagged_tests import flag_as_test, is_flagged_as_test
from apps.contributions.refunds.provider_refunds import book_chargeback, match_provider_total
from apps.core import audit
from apps.gateways.base import Gateway
from apps.gateways.types import Outcome, PaymentUpdate

# A release that fails reports the hold again, which must not go on for ever.
_MAX_RELEASES = 3
_STATUS_BY_OUTCOME = {
    Outcome.PENDING: PaymentStatus.PROCESSING,
    Outcome.HELD: PaymentStatus.PROCESSING,
    Outcome.FAILED: PaymentStatus.FAILED,
}


def apply_payment_update(
    gateway: Gateway, update: PaymentUpdate, *, is_latest: bool = False
) -> None:
    """Book the payment, refund or change of status that an update describes.

    `is_latest` means that the update is the current state, and not one that may have arrived late.
    """
    contributions = Contribution.objects.filter(**gateway.columns, reference=update.reference)
    found = contributions.values_list("pk", "board_id", "completed_at")
    contribution_id, board_id, paid_at = next(iter(found), (None, None, None))
    if update.outcome == Outcome.TEST_PAYMENT:
        flag_as_test(gateway, update, booked=find_payment(gateway, update.payment_id))
        update = PaymentUpdate(Outcome.FAILED, update.reference, update.payment_id)
    elif update.outcome == Outcome.PAID and is_flagged_as_test(gateway, update.payment_id):
        return
    if update.outcome == Outcome.PAID and update.amount_cents > 0:
        if contribution_id and update.saved_card:  # first, since a monthly gift depends on it
            save_card(contribution_id=contribution_id, card=update.saved_card)
        if (
            contribution_id
            and board_id
            and not paid_at
            and book_in_batch(gateway, update, board_id=board_id, contribution_id=contribution_id)
        ):
            return
        book_payment(
            contribution_id=contribution_id,
            provider=gateway.name,
            mode=gateway.mode,
            provider_ref=update.payment_id,
            reference=update.reference,
            amount_cents=update.amount_cents,
            currency=update.currency,
            actor=gateway.actor,
        )
    elif update.outcome in _STATUS_BY_OUTCOME:
        if contribution_id:
            record_progress(
                contribution_id=contribution_id,
                outcome=update.outcome,
                actor=gateway.actor,
                is_latest=is_latest,
            )
    elif update.outcome == Outcome.UNREADABLE:
        subject = find_payment(gateway, update.payment_id) or gateway
        record_difference(subject, Difference.Kind.UNREADABLE, provider_ref=update.payment_id)
    elif payment := find_payment(gateway, update.payment_id):
        _apply_refund_or_chargeback(gateway, payment, update)


def find_payment(gateway: Gateway, provider_ref: str) -> Payment | None:
    return Payment.objects.filter(**gateway.columns, provider_ref=provider_ref).first()


@transaction.atomic
def record_progress(
    *, contribution_id: str, outcome: Outcome, actor: audit.Actor, is_latest: bool = False
) -> None:
    """Record a pending, held or failed outcome on a contribution.

    A late failure never undoes a payment, and a late "pending" never undoes a failure.
    """
    contribution = Contribution.objects.lock(contribution_id)
    if contribution.is_paid and outcome == Outcome.HELD:
        _release_unneeded_hold(contribution)
    if contribution.is_paid or contribution.payments.in_suspense().exists():
        return
    if (contribution.status, outcome) == (PaymentStatus.FAILED, Outcome.PENDING) and not is_latest:
        return
    before = contribution.status, contribution.hold
    contribution.status = _STATUS_BY_OUTCOME[outcome]
    if outcome == Outcome.HELD:
        _record_hold(contribution)
    elif outcome == Outcome.FAILED:
        contribution.form_key = ""
        if contribution.hold != Contribution.Hold.WANTED:  # another attempt may yet place that one
            contribution.hold = ""
    if (contribution.status, contribution.hold) != before:
        contribution.check_at = contribution.check_at or timezone.now()
        contribution.save()
        action = "held" if outcome == Outcome.HELD else contribution.status
        audit.record(f"contribution.{action}", contribution, actor=actor)
        if outcome == Outcome.FAILED:
            announce_failure(contribution)


def _release_unneeded_hold(contribution: Contribution) -> None:
    release = ProviderCall.Operation.RELEASE
    releases = list(contribution.provider_calls.filter(operation=release).order_by("created_at"))
    if len(releases) < _MAX_RELEASES:
        enqueue_provider_call(contribution, release)
    else:  # as a failed call, it is on the ops worklist
        ProviderCall.objects.filter(pk=releases[-1].pk, state=ProviderCall.State.DONE).update(
            state=ProviderCall.State.FAILED,
            finished_at=timezone.now(),
            last_error="The amount is still held on the guest's card.",
        )


def _record_hold(contribution: Contribution) -> None:
    decisions = (ProviderCall.Operation.CAPTURE, ProviderCall.Operation.RELEASE)
    if contribution.provider_calls.filter(operation__in=decisions, state="waiting").exists():
        return
    is_new = contribution.hold in ("", Contribution.Hold.WANTED)
    if is_new and contribution.board.status == BoardStatus.CANCELLED:
        contribution.hold = Contribution.Hold.RELEASING
        enqueue_provider_call(contribution, ProviderCall.Operation.RELEASE)
    else:  # also after a capture or release that failed
        contribution.hold = Contribution.Hold.WAITING


def _apply_refund_or_chargeback(gateway: Gateway, payment: Payment, update: PaymentUpdate) -> None:
    actor = gateway.actor
    if update.outcome == Outcome.REFUNDED:
        match_provider_total(payment_id=payment.pk, refunded_cents=update.amount_cents, actor=actor)
    elif update.outcome == Outcome.CHARGED_BACK:
        book_chargeback(payment_id=latest_reversal(payment).pk, actor=actor)
    elif update.outcome == Outcome.CHARGEBACK_REVERSED:
        book_won_dispute(payment_id=latest_reversal(payment).pk, actor=actor)
