"""Refunds a payment once, through a provider that may time out after acting."""

from datetime import timedelta

from django.utils import timezone

from apps.contributions.models import Refund
from apps.contributions.payment_methods.base import no_way_back
from apps.contributions.provider_queue import retry_error
from apps.contributions.refunds.provider_refunds import (
    bounced_cents,
    match_provider_total,
    refunded_at_provider,
)
from apps.contributions.refunds.services import record_refund_sent
from apps.core import work
from apps.gateways import registry
from apps.gateways.base import Gateway
from apps.gateways.types import DeclinedError, GatewayUnavailableError, NeedsBankAccountError

# How long a request that got no response may still take effect.
IN_FLIGHT_TIMEOUT = timedelta(seconds=55)


def refund_through_gateway(refund: Refund) -> None:
    """Send a refund by its provider's API, or raise the work error that says why not."""
    if refund.payment.is_reversal:
        raise no_way_back(
            refund, "This money came back from a chargeback, so it has no payment to refund."
        )
    if bounced_cents(refund.payment):
        # The provider's total could no longer show whether a request that timed out was acted on.
        raise work.PermanentError("A refund of this payment has come back before.")
    if (gateway := registry.find(refund.payment.provider, refund.mode)) is None:
        raise work.PermanentError(
            "This payment did not come through a provider that can refund it."
        )
    try:
        _send_through(gateway, refund)
    except NeedsBankAccountError as error:
        raise no_way_back(refund, str(error)) from error
    except DeclinedError as error:
        raise work.PermanentError(str(error)) from error
    except GatewayUnavailableError as error:
        raise retry_error(error) from error


def _send_through(gateway: Gateway, refund: Refund) -> None:
    actor, paid = gateway.actor, refund.payment.as_booked_payment()
    if gateway.simulates_refunds:
        record_refund_sent(refund_id=refund.pk, actor=actor)
        return
    # Always queried first. Whatever became of an earlier try shows in the provider's total.
    totals = gateway.refund_totals(paid)
    match_provider_total(
        payment_id=refund.payment_id, refunded_cents=totals.refunded_cents, actor=actor
    )
    refund.refresh_from_db(fields=["completed_at"])
    if refund.completed_at:
        return
    if totals.has_pending_refund:
        raise work.RetryableError(f"{gateway.label} is still working on a refund of this payment.")
    if totals.refunded_cents != refunded_at_provider(refund.payment):
        # Then its total could not tell us whether a request that timed out had been acted on.
        raise DeclinedError(f"{gateway.label}'s refunds of this payment do not add up to ours.")
    if refund.sent_at and timezone.now() < refund.sent_at + IN_FLIGHT_TIMEOUT:
        raise work.RetryableError(f"{gateway.label} may still act on our last request.")
    if refund.accepted_at:
        raise DeclinedError(f"{gateway.label} accepted the refund, and then did not pay it.")
    this_row = Refund.objects.filter(pk=refund.pk, attempts=refund.attempts, completed_at=None)
    if not this_row.update(sent_at=timezone.now()):
        return  # another worker has it now, or it was settled this instant
    try:
        is_done = gateway.refund(paid, refund.due_cents, key=f"{refund.pk}-{refund.requests_made}")
    except DeclinedError:
        # The same key would only replay this response.
        this_row.update(requests_made=refund.requests_made + 1)
        raise
    if is_done:
        record_refund_sent(refund_id=refund.pk, actor=actor)
    else:
        this_row.update(accepted_at=timezone.now())
        raise work.RetryableError(f"{gateway.label} accepted the refund, and is working on it.")
