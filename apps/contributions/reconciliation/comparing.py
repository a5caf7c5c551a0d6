"""The daily sweep: a provider's records of the last week beside ours."""

from collections import Counter
from datetime import timedelta

from django.db.models import Sum
from django.utils import timezone

from apps.contributions import checkout
from apps.contributions.models import Comparison, Contribution, Difference, Payment
from apps.contributions.refunds.services import match_provider_total
from apps.contributions.reports import apply_report, find_payment
from apps.core import audit, work
from apps.core.modes import Mode
from apps.gateways import registry
from apps.gateways.base import Gateway
from apps.gateways.types import GatewayError, Outcome, Report

WINDOW = timedelta(days=7)
# A payment is dated when it starts there, and when it is booked here.
SLACK = timedelta(days=2)
# The newest payments may not be in the provider's list yet.
LAG = timedelta(minutes=30)


def plan_todays_comparisons() -> None:
    today = timezone.localdate()
    gateways = [gateway for mode in Mode.values for gateway in registry.configured(mode)]
    runs = [Comparison(provider=g.name, mode=g.mode, day=today) for g in gateways]
    Comparison.objects.bulk_create(runs, ignore_conflicts=True)


def run_comparison(run: Comparison) -> None:
    if (gateway := registry.find(run.provider, run.mode)) is None:
        raise work.GiveUp(f"{run.provider} is no longer configured for this mode.")
    try:
        compare(gateway)
    except GatewayError as error:
        raise work.TryAgain(str(error)) from error


def compare(gateway: Gateway) -> None:
    now = timezone.now()
    account = {"provider": gateway.name, "mode": gateway.mode}
    opened = Contribution.objects.filter(**account, created_at__gte=now - WINDOW - SLACK)
    known = [checkout.order_for(c) for c in opened.exclude(checkout_id="").iterator()]
    reports = list(gateway.statement(now - WINDOW - SLACK, now, known))

    paid = {report.payment_id: report for report in reports if report.outcome == Outcome.PAID}
    for report in paid.values():
        _compare_payment(gateway, report)
    ours = Payment.objects.filter(**account, created_at__range=(now - WINDOW, now - LAG))
    for payment in ours.exclude(problem=Payment.Problem.CHARGEBACK_REVERSED).iterator():
        if payment.provider_ref not in paid:
            _list(
                gateway,
                Difference.Kind.MISSING_THERE,
                payment.provider_ref,
                payment,
                payment.amount_cents,
                0,
            )

    debits: Counter[str] = Counter()
    for report in reports:
        if report.outcome == Outcome.DEBITED:
            debits[report.payment_id] += report.amount_cents
        elif report.outcome in (
            Outcome.REFUNDED,
            Outcome.CHARGED_BACK,
            Outcome.CHARGEBACK_REVERSED,
        ):
            apply_report(gateway, report)
    for payment_id, cents in debits.items():
        _compare_debits(gateway, payment_id, cents)


def _compare_payment(gateway: Gateway, report: Report) -> None:
    if payment := find_payment(gateway, report.payment_id):
        if (payment.amount_cents, payment.currency) != (report.amount_cents, report.currency):
            _list(
                gateway,
                Difference.Kind.AMOUNT,
                report.payment_id,
                payment,
                payment.amount_cents,
                report.amount_cents,
            )
        return
    apply_report(gateway, report)
    payment = find_payment(gateway, report.payment_id)
    _list(gateway, Difference.Kind.MISSING_HERE, report.payment_id, payment, 0, report.amount_cents)


def _compare_debits(gateway: Gateway, provider_ref: str, debited_cents: int) -> None:
    """A debit is booked if the provider confirms it as a refund. Any other is for ops to name."""
    payment = find_payment(gateway, provider_ref)
    if payment and _returned_cents(payment) < debited_cents:
        match_provider_total(
            payment_id=payment.pk,
            refunded_cents=gateway.refund_totals(payment.as_paid()).refunded_cents,
            actor=audit.Actor("provider", gateway.name),
        )
    if (our_cents := _returned_cents(payment) if payment else 0) < debited_cents:
        _list(gateway, Difference.Kind.RETURNED, provider_ref, payment, our_cents, debited_cents)


def _returned_cents(payment: Payment) -> int:
    done = payment.refunds.filter(completed_at__isnull=False, paid_from_bank=False)
    return int(done.aggregate(total=Sum("amount_cents", default=0))["total"])


def _list(
    gateway: Gateway,
    kind: str,
    provider_ref: str,
    payment: Payment | None,
    our_cents: int,
    their_cents: int,
) -> None:
    Difference.objects.get_or_create(
        provider=gateway.name,
        mode=gateway.mode,
        provider_ref=provider_ref,
        kind=kind,
        their_cents=their_cents,
        defaults={
            "payment": payment,
            "our_cents": our_cents,
            "currency": payment.currency if payment else gateway.currency,
        },
    )
