from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from apps.api.fields import DateTimeField, FlatMetadataField, TextField
from apps.api.serializers import RequestSerializer, ResponseSerializer
from apps.core.models import AuditEntry
from apps.invoices.amounts import InvoiceCurrency
from apps.invoices.analytics import GROUP_STARTS
from apps.invoices.models import Invoice
from apps.invoices.serializers import (
    InvoicePaymentSerializer,
    InvoiceRefundSerializer,
    InvoiceSerializer,
)
from apps.invoices.services import DEFAULT_SECONDS, MAX_CENTS
from apps.webhooks.models import Delivery

NEW_INVOICE_EXAMPLE = {
    "title": "Party pack",
    "items": [{"name": "Paper lanterns", "quantity": 4, "unit_price_cents": 4500}],
    "tax_cents": 2700,
    "currency": "ZAR",
    "expires_in": 1800,
    "metadata": {"order": "1042"},
}


class NewInvoiceItemSerializer(RequestSerializer):
    name = TextField(limit=200)
    description = TextField(limit=500, multiline=True, required=False)
    quantity = serializers.IntegerField(min_value=1, max_value=1_000_000)
    unit_price_cents = serializers.IntegerField(min_value=0, max_value=MAX_CENTS)


class NewInvoiceSerializer(RequestSerializer):
    title = TextField(limit=200)
    description = TextField(limit=2000, multiline=True, required=False)
    items = NewInvoiceItemSerializer(many=True, allow_empty=False, max_length=100)  # type: ignore[call-arg]
    tax_cents = serializers.IntegerField(min_value=0, max_value=MAX_CENTS, default=0)
    currency = serializers.ChoiceField(
        InvoiceCurrency.choices,
        default=InvoiceCurrency.ZAR.value,
        help_text="One USD counts as one USDT.",
        error_messages={"invalid_choice": "Must be ZAR or USD."},
    )
    expires_in = serializers.IntegerField(
        min_value=10, max_value=7 * 24 * 60 * 60, default=DEFAULT_SECONDS, help_text="Seconds."
    )
    metadata = FlatMetadataField(max_keys=50)


class InvoiceAuditEntrySerializer(ResponseSerializer):
    event = serializers.CharField(source="action")
    timestamp = DateTimeField(source="created_at")
    actor = serializers.CharField(source="actor_kind")
    request_id = serializers.CharField(allow_blank=True)
    data = serializers.DictField(source="details")  # type: ignore[assignment]


class InvoiceDeliverySerializer(ResponseSerializer):
    id = serializers.CharField()
    event = serializers.CharField(source="event.type")
    url = serializers.CharField(source="endpoint.url")
    status = serializers.CharField(help_text="As in an endpoint's deliveries.")
    attempts = serializers.IntegerField()
    delivered_at = DateTimeField(allow_null=True)


class InvoiceDetailSerializer(InvoiceSerializer):
    payments = InvoicePaymentSerializer(many=True, source="transfers")
    refunds = InvoiceRefundSerializer(many=True)
    audit_log = serializers.SerializerMethodField()
    webhook_deliveries = serializers.SerializerMethodField()

    @extend_schema_field(InvoiceAuditEntrySerializer(many=True))
    def get_audit_log(self, invoice: Invoice) -> object:
        entries = AuditEntry.objects.filter(subject_id=invoice.pk).order_by("pk")
        return InvoiceAuditEntrySerializer(entries, many=True).data

    @extend_schema_field(InvoiceDeliverySerializer(many=True))
    def get_webhook_deliveries(self, invoice: Invoice) -> object:
        deliveries = Delivery.objects.filter(event__subject_id=invoice.pk).order_by(
            "created_at", "pk"
        )
        return InvoiceDeliverySerializer(
            deliveries.select_related("event", "endpoint"), many=True
        ).data


class AnalyticsQuerySerializer(serializers.Serializer[Any]):
    period = serializers.RegexField(
        r"^([1-9][0-9]?|[12][0-9][0-9]|3[0-5][0-9]|36[0-6])d$",
        default="30d",
        help_text="That many days in Johannesburg, up to and including today.",
        error_messages={"invalid": "Must be from 1d to 366d."},
    )
    group_by = serializers.ChoiceField(
        list(GROUP_STARTS),
        default="day",
        error_messages={"invalid_choice": "Must be day, week or month."},
    )


class InvoiceMetricsSerializer(ResponseSerializer):
    total_invoices = serializers.IntegerField()
    total_amount_micros = serializers.IntegerField()
    paid_invoices = serializers.IntegerField(help_text="Refunded ones are left out.")
    paid_amount_micros = serializers.IntegerField()
    conversion_rate = serializers.FloatField(help_text="The percentage that is paid.")
    average_amount_micros = serializers.IntegerField()


class InvoiceCountsSerializer(ResponseSerializer):
    invoices = serializers.IntegerField()
    paid = serializers.IntegerField()


class InvoicesInCurrencySerializer(InvoiceCountsSerializer):
    currency = serializers.CharField()
    amount_cents = serializers.IntegerField()
    paid_amount_cents = serializers.IntegerField()


class InvoicesOnDateSerializer(InvoiceCountsSerializer):
    date = serializers.DateField(help_text="The day, the week's Monday or the month's first.")
    amount_micros = serializers.IntegerField()
    paid_amount_micros = serializers.IntegerField()


class InvoiceAnalyticsSerializer(ResponseSerializer):
    period = serializers.CharField()
    group_by = serializers.CharField()
    metrics = InvoiceMetricsSerializer()
    by_currency = InvoicesInCurrencySerializer(many=True)
    time_series = InvoicesOnDateSerializer(many=True)
