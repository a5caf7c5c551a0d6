"""Books what providers charge. The caller holds the cash book's lock."""

from collections.abc import Iterable
from datetime import datetime, timedelta

from django.db import transaction
from django.db.models import Exists, OuterRef, QuerySet
from django.utils import timezone

from apps.contributions.models import Payment, Refund
from apps.core import audit
from apps.core.errors import Conflict
from apps.gateways.activity import ActivityLine, LineKind
from apps.gateways.base import Gateway
from apps.treasury.booking import book_provider_line
from apps.treasury.models import CashBook, ExpectedLine, ProviderLine, ProviderReading

FEE = ProviderLine.Kind.PAYMENT_FEE
MAX_UNSETTLED = timedelta(days=10)


def payments_at(gateway: Gateway) -> QuerySet[Payment]:
    """Return a provider's payments. A won dispute is booked as one, and is not."""
    payments = Payment.objects.filter(**gateway.columns)
    return payments.exclude(problem=Payment.Problem.CHARGEBACK_REVERSED)


def estimate_fees(gateway: Gateway, *, since: datetime) -> None:
    """Book the published price of each payment that has no fee yet."""
    has_fee = Exists(ProviderLine.objects.filter(payment=OuterRef("pk"), kind=FEE))
    for payment in payments_at(gateway).filter(~has_fee, created_at__gte=since):
        fee_of(payment, gateway)
    estimates = ProviderLine.objects.filter(provider=gateway.name, is_estimate=True)
    for line in estimates.filter(payment__refunds__cause=Refund.Cause.VOIDED).distinct():
        set_fee(line, 0, is_estimate=False)


def fee_of(payment: Payment, gateway: Gateway) -> ProviderLine:
    """Return a payment's fee, which is estimated if the provider has not yet reported it."""
    fees = ProviderLine.objects.filter(provider=payment.provider, kind=FEE)
    if line := fees.filter(payment=payment).first():
        return line
    names = list(filter(None, [payment.provider_ref, payment.reference]))
    if line := fees.filter(payment=None, payment_ref__in=names).first():
        line.payment = payment  # it was reported before we had booked the payment
        line.save()
        return line
    line = ProviderLine(
        provider=payment.provider,
        external_id=payment.pk,
        kind=FEE,
        day=timezone.localdate(payment.created_at),
        currency=payment.currency,
        payment=payment,
    )
    set_fee(line, gateway.estimate_fee(payment.amount_cents), is_estimate=True)
    return line


def set_fee(line: ProviderLine, cents: int, *, is_estimate: bool) -> None:
    line.cents, line.is_estimate = cents, is_estimate
    line.save()
    book_provider_line(line)


def never_settled() -> QuerySet[ProviderLine]:
    """Return the estimates of old payments that are in no settlement.

    Only this shows them at a provider that states no balance.
    """
    stated = ProviderReading.objects.filter(provider=OuterRef("provider")).exclude(
        stated_cents=None
    )
    batches = ExpectedLine.objects.open().exclude(gross_cents=None)
    in_batches = [ref for refs in batches.values_list("payment_refs", flat=True) for ref in refs]
    old = ProviderLine.objects.filter(
        ~Exists(stated), is_estimate=True, day__lte=timezone.localdate() - MAX_UNSETTLED
    )
    return (
        old.exclude(payment__provider_ref__in=in_batches).select_related("payment").order_by("day")
    )


@transaction.atomic
def accept_estimate(*, line_id: str, actor: audit.Actor) -> None:
    CashBook.objects.lock()
    if (line := never_settled().filter(pk=line_id).first()) is None:
        raise Conflict("This payment is no longer waiting for a settlement.", reason="settled")
    set_fee(line, line.cents, is_estimate=False)
    audit.record("provider_line.estimate_accepted", line, actor=actor)


def store_lines(gateway: Gateway, reported: Iterable[ActivityLine]) -> None:
    """Book each line that is new or has changed. A payment's fee replaces its estimate."""
    own = ProviderLine.objects.filter(provider=gateway.name)
    by_id = {each.id: each for each in reported}
    first_day = min((each.day for each in by_id.values()), default=timezone.localdate())
    known = dict(own.filter(day__gte=first_day).values_list("external_id", "cents"))
    for each in by_id.values():
        if known.get(each.id) != each.cents:
            line = own.filter(external_id=each.id).first() or _new_line(gateway, each)
            set_fee(line, each.cents, is_estimate=False)


def _new_line(gateway: Gateway, reported: ActivityLine) -> ProviderLine:
    payment = _find_payment(gateway, reported)
    estimates = ProviderLine.objects.filter(payment=payment, is_estimate=True)
    line = (
        reported.kind == LineKind.PAYMENT_FEE and payment and estimates.first()
    ) or ProviderLine(
        provider=gateway.name,
        kind=reported.kind,
        day=reported.day,
        currency=gateway.currency,
        payment=payment,
        was_unexplained=reported.kind == LineKind.UNEXPLAINED,
    )
    line.external_id, line.description = reported.id, reported.description
    line.payment_ref, line.method = reported.payment_id or reported.reference, reported.method[:40]
    return line


def _find_payment(gateway: Gateway, reported: ActivityLine) -> Payment | None:
    payments = payments_at(gateway).order_by("created_at")
    if reported.kind == LineKind.PAYMENT_FEE:  # a checkout that was paid twice has two of each
        has_fee = ProviderLine.objects.filter(payment=OuterRef("pk"), kind=FEE, is_estimate=False)
        payments = payments.exclude(Exists(has_fee))
    by_id = reported.payment_id and payments.filter(provider_ref=reported.payment_id).first()
    if by_id or not reported.reference:
        return by_id or None
    return payments.filter(contribution__reference=reported.reference).first()


@transaction.atomic
def explain_line(*, line_id: str, kind: str, actor: audit.Actor) -> None:
    """Say what a provider's unexplained line was. It can be said again."""
    CashBook.objects.lock()
    line = ProviderLine.objects.get(pk=line_id)
    if not line.was_unexplained:
        raise Conflict("The provider has said what this line is.", reason="explained")
    if line.top_up_id:  # which is on its way again, and has cost nothing yet
        for fee in ProviderLine.objects.filter(provider=line.provider, external_id=line.top_up_id):
            set_fee(fee, 0, is_estimate=False)
    line.kind, line.top_up = kind, None
    line.save()
    book_provider_line(line)
    audit.record("provider_line.explained", line, actor=actor, kind=kind)
