from typing import Any

from django import forms
from django_filters import rest_framework as filters
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema, extend_schema_field, extend_schema_view
from rest_framework import mixins
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from apps.api.filters import ChoiceFilter, CreatedFilters
from apps.api.openapi.schema import request_example
from apps.api.query import QueryRules
from apps.api.serializers import RequestSerializer
from apps.api.views import TenantViewSet
from apps.core.errors import field_error
from apps.invoices import analytics, rates, services
from apps.invoices.amounts import InvoiceCurrency
from apps.invoices.api import serializers
from apps.invoices.models import Invoice, InvoiceStatus
from apps.invoices.serializers import InvoiceSerializer
from apps.partners.scopes import Scope


@extend_schema_field(OpenApiTypes.INT)
class CentsFilter(filters.Filter):
    field_class = forms.IntegerField


class InvoiceFilters(CreatedFilters):
    status = ChoiceFilter(choices=InvoiceStatus.choices)
    currency = ChoiceFilter(choices=InvoiceCurrency.choices)
    amount_gte = CentsFilter("total_cents", "gte", help_text="The least `total_cents`.")
    amount_lte = CentsFilter("total_cents", "lte", help_text="The most `total_cents`.")


@extend_schema(tags=["Invoices"])
@extend_schema_view(
    list=extend_schema(summary="List invoices"),
    retrieve=extend_schema(summary="Get an invoice, with its payments and history"),
)
class InvoiceViewSet(mixins.ListModelMixin, mixins.RetrieveModelMixin, TenantViewSet):
    queryset = Invoice.objects.partner_owned().prefetch_related("transfers")
    filterset_class = InvoiceFilters
    scopes = {
        "list": Scope.INVOICES_READ,
        "retrieve": Scope.INVOICES_READ,
        "create": Scope.INVOICES_WRITE,
        "cancel": Scope.INVOICES_WRITE,
    }

    def get_serializer_class(self) -> Any:
        return (
            serializers.InvoiceDetailSerializer if self.action == "retrieve" else InvoiceSerializer
        )

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        super().initial(request, *args, **kwargs)
        if self.action == "create":  # here, since an Idempotency-Key puts `create` under a lock
            currency = self.body.get("currency") or InvoiceCurrency.ZAR
            rates.refresh_rate(mode=self.caller.tenant.mode, currency=currency)

    @extend_schema(
        summary="Make a USDT invoice",
        request=serializers.NewInvoiceSerializer,
        examples=[request_example(serializers.NEW_INVOICE_EXAMPLE)],
    )
    def create(self, request: Request) -> Response:
        """It gets a fresh address from your own extended public key, and cannot be edited.

        A 409's reason is `no_fresh_rate`, `no_receiving_key` or `invoices_off`.
        """
        fields = self.validated(serializers.NewInvoiceSerializer)
        if not self.body.get("currency") and self.caller.partner.currency != InvoiceCurrency.ZAR:
            raise field_error("currency", "Your own currency has no USDT rate. Choose ZAR or USD.")
        invoice = services.create_invoice(
            tenant=self.caller.tenant, actor=self.caller.actor, **fields
        )
        return self.serialized_response(invoice, status=201)

    @extend_schema(summary="Cancel an invoice", request=None)
    @action(["post"], detail=True)
    def cancel(self, request: Request, id: str) -> Response:
        """Only while it is `pending` or `partial`. USDT that still arrives is reported."""
        invoice = self.get_object()
        self.validated(RequestSerializer)
        return self.serialized_response(
            services.cancel_invoice(invoice_id=invoice.pk, actor=self.caller.actor)
        )


@extend_schema(tags=["Invoices"])
class AnalyticsViewSet(TenantViewSet):
    queryset = Invoice.objects.partner_owned()
    serializer_class = serializers.InvoiceAnalyticsSerializer
    scopes = {"summary": Scope.INVOICES_READ}
    action_queries = {"summary": QueryRules(["period", "group_by"])}

    @extend_schema(
        summary="Sum up your invoices", parameters=[serializers.AnalyticsQuerySerializer]
    )
    def summary(self, request: Request) -> Response:
        query = serializers.AnalyticsQuerySerializer(data=request.query_params)
        query.is_valid(raise_exception=True)
        days, group_by = int(query.validated_data["period"][:-1]), query.validated_data["group_by"]
        return self.serialized_response(
            analytics.summarise(self.get_queryset(), days=days, group_by=group_by)
        )
