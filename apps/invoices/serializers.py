from typing import Any

from rest_framework import serializers

from apps.api.fields import DateTimeField, NullIfBlankField
from apps.api.serializers import ResponseSerializer
from apps.invoices.amounts import InvoiceCurrency, usdt_text
from apps.invoices.models import InvoiceStatus, Problem, TransferStatus


class UsdtText(serializers.CharField):
    def to_representation(self, value: Any) -> str:
        return usdt_text(value)


class OptionalChoice(serializers.ChoiceField):
    def to_representation(self, value: Any) -> Any:
        return value or None


class InvoiceItemSerializer(ResponseSerializer):
    name = serializers.CharField()
    description = NullIfBlankField()
    quantity = serializers.IntegerField()
    unit_price_cents = serializers.IntegerField()
    total_cents = serializers.IntegerField()


class PaymentProgressSerializer(ResponseSerializer):
    received_micros = serializers.IntegerField(
        source="seen_micros", help_text="Sent in time, whether confirmed yet or not."
    )
    required_micros = serializers.IntegerField(source="due_micros")
    remaining_micros = serializers.IntegerField()
    percent = serializers.FloatField()


class PublicPaymentSerializer(ResponseSerializer):
    amount_micros = serializers.IntegerField(source="micros")
    status = serializers.ChoiceField(TransferStatus.choices)
    confirmations = serializers.IntegerField(help_text="Later blocks, counted until it is final.")
    confirmed_at = DateTimeField(allow_null=True)


class InvoicePaymentSerializer(PublicPaymentSerializer):
    id = serializers.CharField()
    tx_hash = serializers.CharField(source="txid")
    log_index = serializers.IntegerField(source="position")
    block_number = serializers.IntegerField()
    from_address = NullIfBlankField(
        source="sender", help_text="Often an exchange: never refund to it."
    )
    is_late = serializers.BooleanField(help_text="If true, it does not count towards the invoice.")
    detected_at = DateTimeField()


class InvoiceRefundSerializer(ResponseSerializer):
    id = serializers.CharField()
    amount_micros = serializers.IntegerField(source="micros")
    tx_hash = serializers.CharField(source="txid")
    created_at = DateTimeField()


class InvoiceTermsSerializer(ResponseSerializer):
    id = serializers.CharField()
    title = serializers.CharField()
    description = NullIfBlankField()
    items = InvoiceItemSerializer(many=True)
    subtotal_cents = serializers.IntegerField()
    tax_cents = serializers.IntegerField()
    total_cents = serializers.IntegerField()
    currency = serializers.ChoiceField(InvoiceCurrency.choices)
    rate = serializers.CharField(source="rate_text", help_text="The currency's units to one USDT.")
    usdt_amount_micros = serializers.IntegerField(
        source="due_micros", help_text="What is due, in millionths of a USDT."
    )
    usdt_amount = UsdtText(source="due_micros", help_text="The same, as a payer types it.")
    network = serializers.CharField(help_text="TRON's `mainnet`, `nile` or `shasta`.")
    address = serializers.CharField()
    status = serializers.ChoiceField(InvoiceStatus.choices)
    payment_progress = PaymentProgressSerializer(source="*")
    expires_at = DateTimeField()


class PublicInvoiceSerializer(InvoiceTermsSerializer):
    payments = PublicPaymentSerializer(many=True, source="transfers")


class PublicStatusSerializer(ResponseSerializer):
    status = serializers.CharField()
    payment_progress = PaymentProgressSerializer(source="*")
    last_payment_at = DateTimeField(allow_null=True)
    expires_at = DateTimeField()


class InvoiceSerializer(InvoiceTermsSerializer):
    confirmed_micros = serializers.IntegerField(
        source="received_micros", help_text="All that has arrived for good, in time or not."
    )
    refunded_micros = serializers.IntegerField()
    problem = OptionalChoice(
        Problem.choices, allow_null=True, help_text="The last way in which the money did not fit."
    )
    customer_url = serializers.CharField()
    metadata = serializers.DictField()
    created_at = DateTimeField()
    paid_at = DateTimeField(allow_null=True)
    cancelled_at = DateTimeField(allow_null=True)
