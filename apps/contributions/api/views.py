from django.db.models import Prefetch, QuerySet
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import OpenApiParameter, extend_schema, extend_schema_view
from rest_framework import mixins
from rest_framework.request import Request
from rest_framework.response import Response

from apps.api.filters import CreatedFilters
from apps.api.openapi.schema import request_example, response_example
from apps.api.views import TenantViewSet
from apps.boards.api.views import BOARD_ID, get_board
from apps.boards.models import DreamBoard
from apps.contributions.api import examples, serializers
from apps.contributions.api.filters import BoardContributionFilters, ContributionFilters
from apps.contributions.models import Contribution, Refund
from apps.contributions.refunds.services import refund_contribution
from apps.contributions.serializers import ContributionSerializer, RefundSerializer
from apps.partners.scopes import Scope

documented = extend_schema(
    tags=["Contributions"], examples=[response_example(examples.CONTRIBUTION)]
)

# Prefetched, since a join would let PostgreSQL choose a plan that sorts every row.
CONTRIBUTIONS = Contribution.objects.prefetch_related(
    Prefetch("board", DreamBoard.objects.only("external_id"))
)


@documented
@extend_schema_view(
    list=extend_schema(
        summary="List a board's contributions",
        parameters=[BOARD_ID],
        description=(
            "Unpaid checkouts are listed too. Ask for `status=completed` to leave them out."
        ),
    )
)
class BoardContributionViewSet(mixins.ListModelMixin, TenantViewSet):
    queryset = CONTRIBUTIONS
    serializer_class = ContributionSerializer
    filterset_class = BoardContributionFilters
    scopes = {"list": Scope.CONTRIBUTIONS_READ}

    def get_queryset(self) -> QuerySet[Contribution]:
        return super().get_queryset().filter(board=get_board(self))


@documented
@extend_schema_view(
    list=extend_schema(
        summary="List contributions across boards",
        description="Unpaid checkouts are listed too. To reconcile a period, give "
        "`completed_after` and `completed_before`, which also keep those refunded since.",
    ),
    retrieve=extend_schema(summary="Get a contribution"),
)
class ContributionViewSet(mixins.ListModelMixin, mixins.RetrieveModelMixin, TenantViewSet):
    queryset = CONTRIBUTIONS
    serializer_class = ContributionSerializer
    filterset_class = ContributionFilters
    scopes = {"list": Scope.CONTRIBUTIONS_READ, "retrieve": Scope.CONTRIBUTIONS_READ}


@extend_schema(
    tags=["Contributions"],
    parameters=[OpenApiParameter("id", str, "path", description="The contribution's id.")],
    examples=[response_example(examples.REFUND)],
)
@extend_schema_view(list=extend_schema(summary="List a contribution's refunds"))
class RefundViewSet(mixins.ListModelMixin, TenantViewSet):
    queryset = Refund.objects.select_related("payment")
    serializer_class = RefundSerializer
    filterset_class = CreatedFilters
    scopes = {"list": Scope.CONTRIBUTIONS_READ, "create": Scope.CONTRIBUTIONS_WRITE}

    def contribution(self) -> Contribution:
        contributions = Contribution.objects.filter(**self.caller.tenant.columns)
        return get_object_or_404(contributions, pk=self.kwargs["id"])

    def filter_by_tenant(self, rows: QuerySet[Refund]) -> QuerySet[Refund]:
        return rows.filter(payment__contribution=self.contribution())

    @extend_schema(
        summary="Refund a contribution",
        request=serializers.NewRefundSerializer,
        responses={201: RefundSerializer},
        examples=[request_example({"amount_cents": 5000, "reason": "The guest meant R150."})],
    )
    def create(self, request: Request, id: str) -> Response:
        """The fee goes back too. Refused with 409 once the money is in a payout."""
        contribution = self.contribution()
        fields = self.validated(serializers.NewRefundSerializer)
        refund = refund_contribution(
            contribution_id=contribution.pk, actor=self.caller.actor, **fields
        )
        return self.serialized_response(refund, status=201)
