"""Compares each provider's records of the last week with ours, once a day."""

from contextlib import closing, suppress
from datetime import datetime, timedelta

from django.db.models import QuerySet
from django.utils import timezone

from apps.contributions import checkout
from apps.contributions.differences import record_difference
from apps.contributions.models import Comparison, Contribution, Difference, Payment, Refund
from apps.contributions.payment_updates import apply_payment_update, find_payment
from apps.contributions.provider_queue import retry_error
from apps.contributions.reconciliation.flagged_tests import is_flagged_as_test
from apps.contributions.reconciliation.statement import Statement
from apps.contributions.refunds.provider_refunds import (
    debited_by_provider,
    match_provider_total,
    refunded_at_provider,
)
from apps.core import work
from apps.core.modes import Mode
from apps.core.postgres.reading import chunks, in_batches
from apps.gateways import registry
from apps.gateways.base import Gateway
from apps.gateways.types import (
    DeclinedError,
    GatewayError,
    NotFoundError,
    Outcome,
    PaymentUpdate,
    RefundTotals,
    UnreadableResponseError,
)

WINDOW = timedelta(days=7)
# A payment is dated when it starts there, and when it is booked here.
WINDOW_MARGIN = timedelta(days=2)
# The newest payments may not be in the provider's list yet.
STATEMENT_LAG = timedelta(minutes=30)
# How long after it was paid a refund may still bounce, from a closed account for instance.
REFUND_WINDOW = timedelta(days=14)
# How long into a run it still waits for a rate limit. The row's lease is longer.
THROTTLE_WAIT = timedelta(minutes=5)
_OUTCOMES_FOR_OPS = (Outcome.UNREADABLE, Outcome.TEST_PAYMENT)
_REFUND_OR_CHARGEBACK_OUTCOMES = (
    Outcome.REFUNDED,
    Outcome.CHARGED_BACK,
    Outcome.CHARGEBACK_REVERSED,
)


def schedule_daily_comparisons() -> None:
    today = timezone.localdate()
    gateways = [gateway for mode in Mode.values for gateway in registry.configured(mode)]
    comparisons = [Comparison(**gateway.columns, day=today) for gateway in gateways]
    Comparison.objects.bulk_create(comparisons, ignore_conflicts=True)


@work.handler(Comparison)
def run_comparison(comparison: Comparison) -> None:
    if (gateway := registry.find(comparison.provider, comparison.mode)) is None:
        raise work.PermanentError(f"{comparison.provider} is no longer configured for this mode.")
    try:
        with gateway.waiting_out_pauses(THROTTLE_WAIT):
            compare(gateway)
    except GatewayError as error:
        raise retry_error(error) from error


def compare(gateway: Gateway) -> None:
    """Book what we missed in a provider's statement, and record the differences."""
    now = timezone.now()
    start = now - WINDOW - WINDOW_MARGIN
    opened = Contribution.objects.filter(**gateway.columns, created_at__gte=start)
    # Lazily, since only a provider that cannot list its payments reads them.
    orders = map(checkout.build_order, in_batches(opened.exclude(checkout_id="")))
    with closing(Statement()) as statement:
        statement.extend(gateway.statement(start, now, orders))
        _add_slow_payments(gateway, statement, began_before=start, now=now)
        _compare_money_in(gateway, statement, now)
        _compare_money_out(gateway, statement)
    _check_for_bounced_refunds(gateway, now)


def _payments_to_compare(gateway: Gateway, now: datetime) -> QuerySet[Payment]:
    payments = Payment.objects.filter(
        **gateway.columns, created_at__range=(now - WINDOW, now - STATEMENT_LAG)
    )
    return payments.exclude(problem=Payment.Problem.CHARGEBACK_REVERSED)


def _add_slow_payments(
    gateway: Gateway, statement: Statement, *, began_before: datetime, now: datetime
) -> None:
    """Look up the week's payments whose checkouts are older than the statement.

    A hold can be captured, and a bank transfer can clear, many days after its checkout.
    """
    slow = _payments_to_compare(gateway, now).filter(contribution__created_at__lt=began_before)
    for payments in chunks(in_batches(slow)):
        ids = [
            p.contribution_id for p in payments if not statement.lists(p.provider_ref, Outcome.PAID)
        ]
        orders = [checkout.build_order(each) for each in Contribution.objects.filter(pk__in=ids)]
        groups = [orders] if orders and gateway.supports_batch_lookup else [[o] for o in orders]
        for group in groups:
            # A payment with no readable record stays unlisted, which is a difference.
            with suppress(NotFoundError, UnreadableResponseError):
                # The statement has the week's debits already, and they are added up.
                found = [u for u in gateway.look_up(group) if u.outcome != Outcome.DEBITED]
                statement.extend(found)


def _compare_money_in(gateway: Gateway, statement: Statement, now: datetime) -> None:
    for update in statement.payments():
        _compare_payment(gateway, update)
    for update in statement.updates(*_OUTCOMES_FOR_OPS):
        apply_payment_update(gateway, update)
    for payment in in_batches(_payments_to_compare(gateway, now)):
        if not statement.lists(payment.provider_ref, Outcome.PAID, *_OUTCOMES_FOR_OPS):
            record_difference(
                payment, Difference.Kind.MISSING_THERE, our_cents=payment.amount_cents
            )


def _compare_money_out(gateway: Gateway, statement: Statement) -> None:
    for update in statement.updates(*_REFUND_OR_CHARGEBACK_OUTCOMES):
        apply_payment_update(gateway, update)
    for payment_id, cents in statement.debits():
        _compare_debits(gateway, payment_id, cents)


def _check_for_bounced_refunds(gateway: Gateway, now: datetime) -> None:
    refunds = Refund.objects.filter(
        completed_at__range=(now - REFUND_WINDOW, now - STATEMENT_LAG), paid_from_bank=False
    )
    refunded = Payment.objects.filter(**gateway.columns, pk__in=refunds.values("payment"))
    # After a chargeback, a provider's total no longer says what it refunded.
    refunded = refunded.exclude(refunds__cause__in=Refund.CANCELLATIONS)
    for payment in in_batches(refunded.exclude(problem=Payment.Problem.CHARGEBACK_REVERSED)):
        _compare_refunds(gateway, payment)


def _compare_payment(gateway: Gateway, update: PaymentUpdate) -> None:
    if payment := find_payment(gateway, update.payment_id):
        if (payment.amount_cents, payment.currency) != (update.amount_cents, update.currency):
            record_difference(
                payment,
                Difference.Kind.AMOUNT,
                our_cents=payment.amount_cents,
                their_cents=update.amount_cents,
            )
        return
    if is_flagged_as_test(gateway, update.payment_id):
        return
    apply_payment_update(gateway, update)
    record_difference(
        find_payment(gateway, update.payment_id) or gateway,
        Difference.Kind.MISSING_HERE,
        provider_ref=update.payment_id,
        their_cents=update.amount_cents,
    )


def _compare_debits(gateway: Gateway, provider_ref: str, debited_cents: int) -> None:
    """Book a debit that the provider confirms as a refund. Any other is a difference for ops."""
    payment = find_payment(gateway, provider_ref)
    if (
        payment
        and debited_by_provider(payment) < debited_cents
        and (totals := _refund_totals(gateway, payment))
    ):
        match_provider_total(
            payment_id=payment.pk, refunded_cents=totals.refunded_cents, actor=gateway.actor
        )
    if (our_cents := debited_by_provider(payment) if payment else 0) < debited_cents:
        record_difference(
            payment or gateway,
            Difference.Kind.RETURNED,
            provider_ref=provider_ref,
            our_cents=our_cents,
            their_cents=debited_cents,
        )


def _compare_refunds(gateway: Gateway, payment: Payment) -> None:
    our_cents = refunded_at_provider(payment)  # first, since another may complete meanwhile
    totals = _refund_totals(gateway, payment)
    if totals and not totals.has_pending_refund and totals.refunded_cents < our_cents:
        record_difference(
            payment,
            Difference.Kind.NOT_REFUNDED,
            our_cents=our_cents,
            their_cents=totals.refunded_cents,
        )


def _refund_totals(gateway: Gateway, payment: Payment) -> RefundTotals | None:
    if gateway.simulates_refunds:
        return None
    try:
        return gateway.refund_totals(payment.as_booked_payment())
    except (DeclinedError, UnreadableResponseError):
        record_difference(payment, Difference.Kind.UNREADABLE)
        return None
