"""Getting a refund to the guest, once, through a provider that may time out after acting."""

from collections.abc import Callable
from datetime import timedelta

from django.utils import timezone

from apps.contributions.models import Payment, Refund
from apps.contributions.refunds.at_provider import match_provider_total, refunded_at_provider
from apps.contributions.refunds.services import record_refund_sent
from apps.core import audit, work
from apps.core.money import format_money
from apps.gateways import registry
from apps.gateways.base import Gateway
from apps.gateways.types import Declined, Unavailable

# How long a request that we heard nothing back from may still take effect.
IN_DOUBT_FOR = timedelta(seconds=55)
TEST_PROVIDER = "test"


def _record_as_sent(refund: Refund) -> None:
    record_refund_sent(refund_id=refund.pk, actor=audit.SYSTEM)


# Ways to pay that have no gateway, and how each is refunded. Apps above add their own.
OWN_SENDERS: dict[str, Callable[[Refund], None]] = {TEST_PROVIDER: _record_as_sent}


def send_refund(refund: Refund) -> None:
    if refund.completed_at:
        return
    provider = refund.payment.provider
    if provider in OWN_SENDERS:
        OWN_SENDERS[provider](refund)
        return
    if _is_reversal(refund.payment):
        raise work.GiveUp("This money came back from a chargeback, so it has no payment to refund.")
    if (gateway := registry.find(provider, refund.mode)) is None:
        raise work.GiveUp("This payment did not come through a provider that can refund it.")
    try:
        _send_through(gateway, refund)
    except Declined as error:
        raise work.GiveUp(str(error)) from error
    except Unavailable as error:
        raise work.TryAgain(str(error)) from error


def instructions(refund: Refund) -> str:
    """Why a refund could not be sent, and what ops must do about it."""
    return f"{refund.last_error} {_steps(refund)}".strip()


def _is_reversal(payment: Payment) -> bool:
    return payment.problem == Payment.Problem.CHARGEBACK_REVERSED


def _steps(refund: Refund) -> str:
    payment = refund.payment
    amount = format_money(refund.amount_cents, payment.currency)
    address = payment.contribution.email if payment.contribution else ""
    by_bank = f"ask {address or 'the guest'} for their bank details and pay them from our account"
    if payment.provider not in registry.PROVIDERS or _is_reversal(payment):
        return f"Return {amount} of payment {payment.provider_ref}: {by_bank}. Record it here."
    label = registry.PROVIDERS[payment.provider].label
    return (
        f"Refund {amount} of {label} payment {payment.provider_ref} (our reference "
        f"{payment.reference}). First check at {label} that this refund is not there already. "
        f"Make it there, or {by_bank}. Record it here."
    )


def _send_through(gateway: Gateway, refund: Refund) -> None:
    actor, paid = gateway.actor, refund.payment.as_paid()
    # Always asked first. Whatever became of an earlier try shows in the provider's total.
    totals = gateway.refund_totals(paid)
    match_provider_total(
        payment_id=refund.payment_id, refunded_cents=totals.refunded_cents, actor=actor
    )
    refund.refresh_from_db(fields=["completed_at"])
    if refund.completed_at:
        return
    if totals.is_one_under_way:
        raise work.TryAgain(f"{gateway.label} is still working on a refund of this payment.")
    if totals.refunded_cents != refunded_at_provider(refund.payment):
        # Then its total could not tell us whether a request that timed out had been acted on.
        raise Declined(f"{gateway.label}'s refunds of this payment do not add up to ours.")
    if refund.sent_at and timezone.now() < refund.sent_at + IN_DOUBT_FOR:
        raise work.TryAgain(f"{gateway.label} may still act on our last request.")
    if refund.accepted_at:
        raise Declined(f"{gateway.label} accepted the refund, and then did not pay it.")
    this_row = Refund.objects.filter(pk=refund.pk, attempts=refund.attempts, completed_at=None)
    if not this_row.update(sent_at=timezone.now()):
        return  # another worker has it now, or it was settled this instant
    try:
        is_done = gateway.refund(
            paid, refund.amount_cents, key=f"{refund.pk}-{refund.requests_made}"
        )
    except Declined:
        # The same key would only replay this answer.
        this_row.update(requests_made=refund.requests_made + 1)
        raise
    if is_done:
        record_refund_sent(refund_id=refund.pk, actor=actor)
    else:
        this_row.update(accepted_at=timezone.now())
        raise work.TryAgain(f"{gateway.label} accepted the refund, and is working on it.")
