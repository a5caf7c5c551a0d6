"""What each word from a provider does, whether it was sent to us or we asked."""

from django.db import transaction
from django.db.models import Sum
from django.utils import timezone

from apps.contributions.booking import book_payment
from apps.contributions.models import Contribution, Payment, PaymentStatus, Refund
from apps.contributions.refunds.services import book_chargeback, match_provider_total
from apps.core import audit
from apps.gateways.base import Gateway
from apps.gateways.types import Outcome, Report

# From which statuses a word other than "paid" may move a contribution, and to which.
_MOVES = {
    Outcome.PENDING: ({PaymentStatus.PENDING}, PaymentStatus.PROCESSING),
    Outcome.FAILED: ({PaymentStatus.PENDING, PaymentStatus.PROCESSING}, PaymentStatus.FAILED),
}


def apply_report(gateway: Gateway, report: Report) -> None:
    actor = audit.Actor("provider", gateway.name)
    ours = Contribution.objects.filter(provider=gateway.name, mode=gateway.mode)
    contribution_id = ours.filter(reference=report.reference).values_list("pk", flat=True).first()
    if report.outcome == Outcome.PAID:
        if report.amount_cents > 0:
            book_payment(
                contribution_id=contribution_id,
                provider=gateway.name,
                mode=gateway.mode,
                provider_ref=report.payment_id,
                reference=report.reference,
                amount_cents=report.amount_cents,
                currency=report.currency,
                actor=actor,
            )
    elif report.outcome in _MOVES:
        if contribution_id:
            note_progress(contribution_id=contribution_id, outcome=report.outcome, actor=actor)
    elif payment := find_payment(gateway, report):
        _apply_money_going_back(payment, report, actor)


def find_payment(gateway: Gateway, report: Report) -> Payment | None:
    payments = Payment.objects.filter(provider=gateway.name, mode=gateway.mode)
    return payments.filter(provider_ref=report.payment_id).first()


@transaction.atomic
def note_progress(*, contribution_id: str, outcome: Outcome, actor: audit.Actor) -> None:
    """A late failure never undoes a payment."""
    contribution = Contribution.objects.lock(contribution_id)
    allowed, status = _MOVES[outcome]
    if contribution.status not in allowed or contribution.payments.in_suspense().exists():
        return
    contribution.status = status
    if status == PaymentStatus.FAILED:
        contribution.form_key = contribution.hold = ""
    contribution.check_at = contribution.check_at or timezone.now()
    contribution.save()
    audit.record(f"contribution.{status}", contribution, actor=actor)


def _apply_money_going_back(payment: Payment, report: Report, actor: audit.Actor) -> None:
    if report.outcome == Outcome.REFUNDED:
        match_provider_total(payment_id=payment.pk, refunded_cents=report.amount_cents, actor=actor)
    elif report.outcome == Outcome.CHARGED_BACK:
        book_chargeback(payment_id=payment.pk, actor=actor)
    elif report.outcome == Outcome.CHARGEBACK_REVERSED:
        chargebacks = payment.refunds.filter(cause=Refund.Cause.CHARGEBACK)
        if taken_cents := chargebacks.aggregate(total=Sum("amount_cents"))["total"]:
            book_payment(
                contribution_id=payment.contribution_id,
                provider=payment.provider,
                mode=payment.mode,
                provider_ref=f"{payment.provider_ref}:reversal",
                amount_cents=taken_cents,
                currency=payment.currency,
                problem=Payment.Problem.CHARGEBACK_REVERSED,
                actor=actor,
            )
