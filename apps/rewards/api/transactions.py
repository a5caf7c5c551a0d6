from drf_spectacular.utils import extend_schema, extend_schema_view
from rest_framework import mixins

from apps.api.filters import ChoiceFilter, CreatedFilters, IdFilter
from apps.partners.scopes import Scope
from apps.rewards.api.base import RewardsViewSet
from apps.rewards.models import Transaction
from apps.rewards.serializers import RewardTransactionSerializer


class TransactionFilters(CreatedFilters):
    status = ChoiceFilter(choices=Transaction.Status.choices)
    type = ChoiceFilter(choices=Transaction.Type.choices)
    action_id = IdFilter("action_id")
    token_pool_id = IdFilter("pool_id")


@extend_schema(tags=["Rewards: transactions"])
@extend_schema_view(
    list=extend_schema(summary="List movements of points"),
    retrieve=extend_schema(summary="Get a movement of points"),
)
class TransactionViewSet(mixins.ListModelMixin, mixins.RetrieveModelMixin, RewardsViewSet):
    queryset = Transaction.objects.select_related("entry").prefetch_related("entry__lines")
    serializer_class = RewardTransactionSerializer
    filterset_class = TransactionFilters
    scopes = dict.fromkeys(["list", "retrieve"], Scope.REWARDS_READ)
