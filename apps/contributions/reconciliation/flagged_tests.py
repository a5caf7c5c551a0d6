"""Keeps a provider's test transactions out of live pots.

Ozow may flag a test only in its event. The difference that ops see is also our record of it, so
that a later poll does not book the same transaction.
"""

from django.db import transaction

from apps.contributions.differences import record_difference
from apps.contributions.models import Difference, Payment, Refund
from apps.contributions.refunds.booking import lock_payment
from apps.contributions.refunds.provider_refunds import take_back
from apps.gateways.base import Gateway
from apps.gateways.types import PaymentUpdate


@transaction.atomic
def flag_as_test(gateway: Gateway, update: PaymentUpdate, *, booked: Payment | None) -> None:
    """List a test transaction for ops, and void our payment if a poll booked it first."""
    if booked:
        take_back(lock_payment(booked.pk), Refund.Cause.VOIDED, actor=gateway.actor)
    record_difference(
        booked or gateway,
        Difference.Kind.TEST_PAYMENT,
        provider_ref=update.payment_id,
        our_cents=booked.amount_cents if booked else 0,
        their_cents=update.amount_cents,
    )


def is_flagged_as_test(gateway: Gateway, provider_ref: str) -> bool:
    if not gateway.has_test_payments:
        return False
    flags = Difference.objects.filter(**gateway.columns, kind=Difference.Kind.TEST_PAYMENT)
    return flags.filter(provider_ref=provider_ref).exists()
