"""What each word from a provider does, whether it was sent to us or we asked."""

from django.db import transaction
from django.db.models import Sum
from django.utils import timezone

from apps.boards.models import BoardStatus
from apps.contributions.booking import book_payment
from apps.contributions.cards import save_card
from apps.contributions.differences import record_difference
from apps.contributions.models import (
    Contribution,
    Difference,
    Payment,
    PaymentStatus,
    ProviderCall,
    Refund,
)
from apps.contributions.provider_queue import enqueue_provider_call
from apps.contributions.refunds.provider_refunds import book_chargeback, match_provider_total
from apps.core import audit
from apps.gateways.base import Gateway
from apps.gateways.types import Outcome, PaymentUpdate

_REVERSAL = ":reversal"
# A release that fails reports the hold again, which must not go on for ever.
_MAX_RELEASES = 3
_PROGRESS = {
    Outcome.PENDING: PaymentStatus.PROCESSING,
    Outcome.HELD: PaymentStatus.PROCESSING,
    Outcome.FAILED: PaymentStatus.FAILED,
}


def apply_payment_update(
    gateway: Gateway, report: PaymentUpdate, *, is_latest: bool = False
) -> None:
    """`is_latest` says that this is how things stand now, and not perhaps a word that came late."""
    ours = Contribution.objects.filter(**gateway.columns, reference=report.reference)
    contribution_id = ours.values_list("pk", flat=True).first()
    if report.outcome == Outcome.PAID and report.amount_cents > 0:
        book_payment(
            contribution_id=contribution_id,
            provider=gateway.name,
            mode=gateway.mode,
            provider_ref=report.payment_id,
            reference=report.reference,
            amount_cents=report.amount_cents,
            currency=report.currency,
            actor=gateway.actor,
        )
        if contribution_id and report.saved_card:
            save_card(contribution_id=contribution_id, card=report.saved_card)
    elif report.outcome in _PROGRESS:
        if contribution_id:
            record_progress(
                contribution_id=contribution_id,
                outcome=report.outcome,
                actor=gateway.actor,
                is_latest=is_latest,
            )
    elif report.outcome == Outcome.UNREADABLE:
        about = find_payment(gateway, report.payment_id) or gateway
        record_difference(about, Difference.Kind.UNREADABLE, provider_ref=report.payment_id)
    elif payment := find_payment(gateway, report.payment_id):
        _apply_money_going_back(gateway, payment, report)


def find_payment(gateway: Gateway, provider_ref: str) -> Payment | None:
    return Payment.objects.filter(**gateway.columns, provider_ref=provider_ref).first()


@transaction.atomic
def record_progress(
    *, contribution_id: str, outcome: Outcome, actor: audit.Actor, is_latest: bool = False
) -> None:
    """A late failure never undoes a payment, and a late "pending" never undoes a failure."""
    contribution = Contribution.objects.lock(contribution_id)
    if contribution.is_paid and outcome == Outcome.HELD:
        _release_needless_hold(contribution)
    if contribution.is_paid or contribution.payments.in_suspense().exists():
        return
    if (contribution.status, outcome) == (PaymentStatus.FAILED, Outcome.PENDING) and not is_latest:
        return
    before = contribution.status, contribution.hold
    contribution.status = _PROGRESS[outcome]
    if outcome == Outcome.HELD:
        _note_hold(contribution)
    elif outcome == Outcome.FAILED:
        contribution.form_key = ""
        if contribution.hold != Contribution.Hold.WANTED:  # another attempt may yet place that one
            contribution.hold = ""
    if (contribution.status, contribution.hold) != before:
        contribution.check_at = contribution.check_at or timezone.now()
        contribution.save()
        action = "held" if outcome == Outcome.HELD else contribution.status
        audit.record(f"contribution.{action}", contribution, actor=actor)


def _release_needless_hold(contribution: Contribution) -> None:
    release = ProviderCall.Operation.RELEASE
    asked = list(contribution.provider_calls.filter(operation=release).order_by("created_at"))
    if len(asked) < _MAX_RELEASES:
        enqueue_provider_call(contribution, release)
    else:  # as a failed call, it is on ops' list
        ProviderCall.objects.filter(pk=asked[-1].pk, state=ProviderCall.State.DONE).update(
            state=ProviderCall.State.FAILED,
            finished_at=timezone.now(),
            last_error="The amount is still held on the guest's card.",
        )


def _note_hold(contribution: Contribution) -> None:
    deciding = (ProviderCall.Operation.CAPTURE, ProviderCall.Operation.RELEASE)
    if contribution.provider_calls.filter(operation__in=deciding, state="waiting").exists():
        return
    is_new = contribution.hold in ("", Contribution.Hold.WANTED)
    if is_new and contribution.board.status == BoardStatus.CANCELLED:
        contribution.hold = Contribution.Hold.RELEASING
        enqueue_provider_call(contribution, ProviderCall.Operation.RELEASE)
    else:  # also after a capture or release that failed
        contribution.hold = Contribution.Hold.WAITING


def _latest_reversal(gateway: Gateway, payment: Payment) -> Payment:
    """A reversed chargeback comes back as a payment of its own, which the next one takes."""
    reversal = find_payment(gateway, payment.provider_ref + _REVERSAL)
    return _latest_reversal(gateway, reversal) if reversal else payment


def _apply_money_going_back(gateway: Gateway, payment: Payment, report: PaymentUpdate) -> None:
    actor = gateway.actor
    if report.outcome == Outcome.REFUNDED:
        match_provider_total(payment_id=payment.pk, refunded_cents=report.amount_cents, actor=actor)
    elif report.outcome == Outcome.CHARGED_BACK:
        book_chargeback(payment_id=_latest_reversal(gateway, payment).pk, actor=actor)
    elif report.outcome == Outcome.CHARGEBACK_REVERSED:
        payment = _latest_reversal(gateway, payment)
        chargebacks = payment.refunds.filter(cause=Refund.Cause.CHARGEBACK)
        if taken_cents := chargebacks.aggregate(total=Sum("amount_cents"))["total"]:
            book_payment(
                contribution_id=payment.contribution_id,
                provider=payment.provider,
                mode=payment.mode,
                provider_ref=payment.provider_ref + _REVERSAL,
                amount_cents=taken_cents,
                currency=payment.currency,
                problem=Payment.Problem.CHARGEBACK_REVERSED,
                actor=actor,
            )
