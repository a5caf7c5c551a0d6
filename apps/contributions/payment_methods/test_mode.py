from apps.contributions.models import TEST_PROVIDER, Refund
from apps.contributions.payment_methods.base import PaymentMethod
from apps.contributions.refunds.services import record_refund_sent
from apps.core import audit


class TestPayment(PaymentMethod):
    """The payment method of test API keys. No guest is offered it, and no money moves."""

    provider = TEST_PROVIDER

    @classmethod
    def send_refund(cls, refund: Refund) -> None:
        record_refund_sent(refund_id=refund.pk, actor=audit.SYSTEM)
