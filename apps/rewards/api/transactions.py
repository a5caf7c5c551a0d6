from drf_spectacular.utils import extend_schema
from rest_framework.request import Request
from rest_framework.response import Response

from apps.partners.api.filters import CreatedFilters, TextFilter
from apps.partners.scopes import Scope
from apps.rewards.api.base import ChoiceFilter, RewardsViewSet
from apps.rewards.models import Transaction
from apps.rewards.serializers import RewardTransactionSerializer


class TransactionFilters(CreatedFilters):
    status = ChoiceFilter(choices=Transaction.Status.choices)
    type = ChoiceFilter(choices=Transaction.Type.choices)
    action_id = TextFilter("action_id")
    token_pool_id = TextFilter("pool_id")


@extend_schema(tags=["Rewards: transactions"])
class TransactionViewSet(RewardsViewSet):
    queryset = Transaction.objects.select_related("entry").prefetch_related("entry__lines")
    serializer_class = RewardTransactionSerializer
    filterset_class = TransactionFilters
    scopes = dict.fromkeys(["list", "retrieve"], Scope.REWARDS_READ)

    @extend_schema(summary="List movements of points")
    def list(self, request: Request) -> Response:
        return self.show_page(self.get_queryset())

    @extend_schema(summary="Get a movement of points")
    def retrieve(self, request: Request, id: str) -> Response:
        return self.show(self.get_object())
