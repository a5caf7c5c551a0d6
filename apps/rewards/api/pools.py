from typing import Any

from django.db.models import Q, QuerySet, Sum
from drf_spectacular.utils import extend_schema, extend_schema_view
from rest_framework import mixins, serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from apps.api.fields import CodeField, DateTimeField, TextField
from apps.api.filters import ChoiceFilter, CreatedFilters
from apps.api.openapi.schema import request_example
from apps.api.serializers import RequestSerializer, ResponseSerializer
from apps.partners.scopes import Scope
from apps.rewards import pools
from apps.rewards.api.base import RewardsViewSet
from apps.rewards.models import Award, Pool, PoolRequest, Restriction


class TokenPoolSerializer(ResponseSerializer):
    id = serializers.CharField()
    name = serializers.CharField()
    status = serializers.ChoiceField(Pool.Status.choices)
    is_default = serializers.BooleanField()
    allocated = serializers.IntegerField(help_text="`available` plus `distributed`.")
    available = serializers.IntegerField()
    distributed = serializers.IntegerField(help_text="Less reversals.")
    percent_available = serializers.IntegerField()
    created_at = DateTimeField()


class TokenPoolBalanceSerializer(TokenPoolSerializer):
    reserved = serializers.SerializerMethodField(
        help_text="The part of `distributed` still vesting."
    )

    def get_reserved(self, pool: Pool) -> int:
        vesting = Award.objects.restricted().filter(
            action__pool=pool, restriction=Restriction.VESTING
        )
        return int(vesting.aggregate(total=Sum("held", default=0))["total"])


class NewPoolRequestSerializer(RequestSerializer):
    amount = serializers.IntegerField(min_value=1, max_value=pools.MAX_POINTS, help_text="Points.")
    reason = TextField(limit=500)
    token_pool_id = CodeField(limit=100, required=False, help_text="By default, your default pool.")


class PoolRequestSerializer(ResponseSerializer):
    id = serializers.CharField()
    token_pool_id = serializers.CharField(source="pool_id")
    amount = serializers.IntegerField()
    reason = serializers.CharField()
    status = serializers.ChoiceField(PoolRequest.Status.choices)
    created_at = DateTimeField()
    decided_at = DateTimeField(allow_null=True)


class PoolFilters(CreatedFilters):
    status = ChoiceFilter(choices=Pool.Status.choices, method="in_status")

    def in_status(self, rows: QuerySet[Any], name: str, values: list[str]) -> QuerySet[Any]:
        is_empty = Q(available=0)
        matches = (~is_empty if status == Pool.Status.ACTIVE else is_empty for status in values)
        return rows.filter(Q(*matches, _connector=Q.OR))


class RequestFilters(CreatedFilters):
    status = ChoiceFilter(choices=PoolRequest.Status.choices)


@extend_schema(tags=["Rewards: pools"])
@extend_schema_view(list=extend_schema(summary="List pools"))
class PoolViewSet(mixins.ListModelMixin, RewardsViewSet):
    queryset = Pool.objects.all()
    serializer_class = TokenPoolSerializer
    filterset_class = PoolFilters
    scopes = dict.fromkeys(["list", "balance"], Scope.REWARDS_READ)

    @extend_schema(summary="Get a pool's balance")
    @action(detail=True, serializer_class=TokenPoolBalanceSerializer)
    def balance(self, request: Request, id: str) -> Response:
        return self.serialized_response(self.get_object())


@extend_schema(tags=["Rewards: pools"])
class PoolRequestViewSet(RewardsViewSet):
    queryset = PoolRequest.objects.all()
    serializer_class = PoolRequestSerializer
    filterset_class = RequestFilters
    list_actions = ("requests",)
    scopes = {"ask": Scope.REWARDS_WRITE, "requests": Scope.REWARDS_READ}

    @extend_schema(
        summary="Ask for more points",
        request=NewPoolRequestSerializer,
        responses={201: PoolRequestSerializer},
        examples=[request_example({"amount": 50_000, "reason": "Back-to-school drive"})],
    )
    @action(["post"], detail=False, url_path="request")
    def ask(self, request: Request) -> Response:
        """ChipIn's staff approve or reject it."""
        fields, tenant = self.validated(NewPoolRequestSerializer), self.caller.tenant
        if pool_id := fields.pop("token_pool_id", ""):
            fields["pool"] = pools.get_pool(tenant, pool_id)
        pool_request = pools.request_points(tenant=tenant, actor=self.caller.actor, **fields)
        return self.serialized_response(pool_request, status=201)

    @extend_schema(
        summary="List requests for points", responses=PoolRequestSerializer(many=True), filters=True
    )
    @action(detail=False)
    def requests(self, request: Request) -> Response:
        # Not inherited, or the router would serve it as the list of pools.
        return mixins.ListModelMixin.list(self, request)  # type: ignore[arg-type]
