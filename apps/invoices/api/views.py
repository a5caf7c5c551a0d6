from typing import Any

from django import forms
from django_filters import rest_framework as filters
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from apps.core.errors import invalid
from apps.invoices import analytics, rates, services
from apps.invoices.amounts import InvoiceCurrency
from apps.invoices.api import bodies
from apps.invoices.models import Invoice, InvoiceStatus
from apps.invoices.serializers import InvoiceSerializer
from apps.partners.api.fields import Input
from apps.partners.api.filters import CreatedFilters
from apps.partners.api.schema import sends
from apps.partners.api.views import TenantViewSet
from apps.partners.scopes import Scope


@extend_schema_field(OpenApiTypes.INT)
class CentsFilter(filters.Filter):
    field_class = forms.IntegerField


class InvoiceFilters(CreatedFilters):
    status = filters.ChoiceFilter(choices=InvoiceStatus.choices)
    currency = filters.ChoiceFilter(choices=InvoiceCurrency.choices)
    amount_gte = CentsFilter("total_cents", "gte", help_text="The least `total_cents`.")
    amount_lte = CentsFilter("total_cents", "lte", help_text="The most `total_cents`.")


@extend_schema(tags=["Invoices"])
class InvoiceViewSet(TenantViewSet):
    queryset = Invoice.objects.partners_own().prefetch_related("transfers")
    filterset_class = InvoiceFilters
    scopes = {
        "list": Scope.INVOICES_READ,
        "retrieve": Scope.INVOICES_READ,
        "create": Scope.INVOICES_WRITE,
        "cancel": Scope.INVOICES_WRITE,
    }

    def get_serializer_class(self) -> Any:
        return bodies.InvoiceDetailSerializer if self.action == "retrieve" else InvoiceSerializer

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        super().initial(request, *args, **kwargs)
        if self.action == "create":  # here, since an Idempotency-Key puts `create` under a lock
            currency = self.body.get("currency", InvoiceCurrency.ZAR)
            rates.refresh_rate(mode=self.caller.tenant.mode, currency=currency)

    @extend_schema(summary="List invoices")
    def list(self, request: Request) -> Response:
        if request.query_params.get("offset", "0") != "0":  # it would be the first page for ever
            raise invalid("offset", "Pass the page before's next_cursor as `after` instead.")
        return self.show_page(self.get_queryset())

    @extend_schema(
        summary="Make a USDT invoice",
        request=bodies.NewInvoiceSerializer,
        examples=[sends(bodies.NEW_INVOICE_EXAMPLE)],
    )
    def create(self, request: Request) -> Response:
        """It gets a fresh address from your own extended public key, and cannot be edited.

        A 409's reason is `no_fresh_rate`, `no_receiving_key` or `invoices_off`.
        """
        fields = self.validated(bodies.NewInvoiceSerializer)
        if "currency" not in self.body and self.caller.partner.currency != InvoiceCurrency.ZAR:
            raise invalid("currency", "Your own currency has no USDT rate. Choose ZAR or USD.")
        invoice = services.create_invoice(
            tenant=self.caller.tenant, actor=self.caller.actor, **fields
        )
        return self.show(invoice, status=201)

    @extend_schema(summary="Get an invoice, with its payments and history")
    def retrieve(self, request: Request, id: str) -> Response:
        return self.show(self.get_object())

    @extend_schema(summary="Cancel an invoice", request=None)
    @action(["post"], detail=True)
    def cancel(self, request: Request, id: str) -> Response:
        """Only while it is `pending` or `partial`. USDT that still arrives is reported."""
        invoice = self.get_object()
        self.validated(Input)
        return self.show(services.cancel_invoice(invoice_id=invoice.pk, actor=self.caller.actor))


@extend_schema(tags=["Invoices"])
class AnalyticsViewSet(TenantViewSet):
    queryset = Invoice.objects.partners_own()
    serializer_class = bodies.InvoiceAnalyticsSerializer
    scopes = {"summary": Scope.INVOICES_READ}

    @extend_schema(summary="Sum up your invoices", parameters=[bodies.AnalyticsQuerySerializer])
    def summary(self, request: Request) -> Response:
        query = bodies.AnalyticsQuerySerializer(data=request.query_params)
        query.is_valid(raise_exception=True)
        days, group_by = int(query.validated_data["period"][:-1]), query.validated_data["group_by"]
        return self.show(analytics.summarise(self.get_queryset(), days=days, group_by=group_by))
