"""Hands a booked refund to its payment method, or to ops if that cannot send it."""

from apps.boards.banks import masked
from apps.contributions.models import Refund
from apps.contributions.payment_methods import payment_method_for
from apps.core import work
from apps.core.formats.money import format_money
from apps.core.ids import bank_reference
from apps.gateways import registry


@work.handler(Refund)
def send_refund(refund: Refund) -> None:
    if refund.completed_at is None:
        payment_method_for(refund.payment.provider).send_refund(refund)


def manual_refund_instructions(refund: Refund) -> str:
    """Return why a refund could not be sent, and what ops must do about it."""
    if refund.payment.is_disputed:
        return "The guest has disputed this payment. Pay nothing until that dispute has ended."
    link = "The guest has a link to give an account, so use “Start paying” before you pay."
    steps = [refund.last_error, link if refund.awaiting_since else "", _manual_steps(refund)]
    return " ".join(filter(None, steps))


def _manual_steps(refund: Refund) -> str:
    payment = refund.payment
    amount = format_money(refund.due_cents, payment.currency)
    address = payment.contribution.email if payment.contribution else ""
    how = f"ask {address or 'the guest'} for their bank details and pay them from our account"
    if refund.bank_account:
        how = f"pay {masked(refund.bank_account)}, which the guest gave, from our account"
    by_bank = f"{how}, with reference {bank_reference(refund.pk)}"
    if payment.provider not in registry.PROVIDERS or payment.is_reversal:
        return f"Return {amount} of payment {payment.provider_ref}: {by_bank}. Record it here."
    label = registry.PROVIDERS[payment.provider].label
    return (
        f"Refund {amount} of {label} payment {payment.provider_ref} (our reference "
        f"{payment.reference}). First check at {label} that this refund is neither made nor "
        f"waiting there. If not, make it there, or {by_bank}. Record it here."
    )
