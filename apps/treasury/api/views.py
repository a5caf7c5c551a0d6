from typing import Any

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema, extend_schema_view
from rest_framework import mixins
from rest_framework.request import Request
from rest_framework.response import Response

from apps.api.filters import ChoiceFilter, CreatedFilters
from apps.api.openapi.schema import response_example
from apps.api.views import TenantViewSet
from apps.ledger.models import Entry
from apps.partners.scopes import Scope
from apps.payouts.models import PayoutStatus
from apps.treasury.api import examples
from apps.treasury.api.serializers import BalanceSerializer, BalanceTransactionSerializer
from apps.wallets import partner_balance
from apps.wallets.models import Transfer
from apps.wallets.serializers import SettlementSerializer


@extend_schema(tags=["Balance"], examples=[response_example(examples.BALANCE)])
class BalanceViewSet(TenantViewSet):
    serializer_class = BalanceSerializer
    scopes = {"retrieve": Scope.PAYOUTS_READ}

    @extend_schema(summary="Get what ChipIn owes you")
    def retrieve(self, request: Request) -> Response:
        """The payouts that you paid and your sales from wallets, less your settlements."""
        caller = self.caller
        return self.serialized_response(
            partner_balance.current_balance(caller.partner, caller.mode)
        )


class BalanceTransactionFilters(CreatedFilters):
    type = ChoiceFilter(choices=partner_balance.BalanceTransactionType.choices)


@extend_schema(tags=["Balance"], examples=[response_example(examples.BALANCE_TRANSACTION)])
@extend_schema_view(
    list=extend_schema(
        summary="List the changes to your balance",
        description="They never change, and they add up to `owed_cents`.",
    )
)
class BalanceTransactionViewSet(mixins.ListModelMixin, TenantViewSet):
    queryset = Entry.objects.all()
    serializer_class = BalanceTransactionSerializer
    filterset_class = BalanceTransactionFilters
    scopes = {"list": Scope.PAYOUTS_READ}

    def filter_by_tenant(self, rows: QuerySet[Any]) -> QuerySet[Entry]:
        return partner_balance.balance_transactions(self.caller.tenant)


class SettlementFilters(CreatedFilters):
    status = ChoiceFilter(choices=PayoutStatus.choices)


@extend_schema(tags=["Balance"], examples=[response_example(examples.SETTLEMENT)])
@extend_schema_view(
    list=extend_schema(summary="List your settlements"),
    retrieve=extend_schema(summary="Get a settlement"),
)
class SettlementViewSet(mixins.ListModelMixin, mixins.RetrieveModelMixin, TenantViewSet):
    queryset = Transfer.objects.all()
    serializer_class = SettlementSerializer
    filterset_class = SettlementFilters
    scopes = {"list": Scope.PAYOUTS_READ, "retrieve": Scope.PAYOUTS_READ}

    def filter_by_tenant(self, rows: QuerySet[Any]) -> QuerySet[Transfer]:
        return partner_balance.settlements(self.caller.tenant)
