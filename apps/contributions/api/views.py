from django.db.models import Prefetch, QuerySet
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import OpenApiParameter, extend_schema, extend_schema_view
from rest_framework import mixins
from rest_framework.decorators import action
from rest_framework.exceptions import PermissionDenied
from rest_framework.request import Request
from rest_framework.response import Response

from apps.api.filters import ChoiceFilter, CreatedFilters
from apps.api.openapi.schema import request_example, response_example
from apps.api.views import TenantViewSet
from apps.boards.api.views import BOARD_ID, get_board
from apps.boards.models import DreamBoard
from apps.contributions import checkout
from apps.contributions.api import examples, serializers
from apps.contributions.models import Contribution, PaymentStatus, Refund
from apps.contributions.refunds.services import refund_contribution
from apps.contributions.serializers import ContributionSerializer, RefundSerializer
from apps.core.modes import Mode
from apps.partners.scopes import Scope

documented = extend_schema(
    tags=["Contributions"], examples=[response_example(examples.CONTRIBUTION)]
)

# Prefetched, since a join would let PostgreSQL choose a plan that sorts every row.
CONTRIBUTIONS = Contribution.objects.prefetch_related(
    Prefetch("board", DreamBoard.objects.only("external_id"))
)


class ContributionFilters(CreatedFilters):
    status = ChoiceFilter(choices=PaymentStatus.choices)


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
    filterset_class = ContributionFilters
    scopes = {"list": Scope.CONTRIBUTIONS_READ}

    def get_queryset(self) -> QuerySet[Contribution]:
        return super().get_queryset().filter(board=get_board(self))


@documented
@extend_schema_view(retrieve=extend_schema(summary="Get a contribution"))
class ContributionViewSet(mixins.RetrieveModelMixin, TenantViewSet):
    queryset = CONTRIBUTIONS
    serializer_class = ContributionSerializer
    scopes = {"retrieve": Scope.CONTRIBUTIONS_READ}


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


@documented
class TestContributionViewSet(TenantViewSet):
    serializer_class = ContributionSerializer
    scopes = {"contributions": Scope.BOARDS_WRITE}

    @extend_schema(
        summary="Make a paid contribution (test keys only)",
        parameters=[BOARD_ID],
        request=serializers.TestContributionSerializer,
        responses={201: ContributionSerializer},
        examples=[request_example({"amount_cents": 20000, "contributor_name": "Gogo"})],
    )
    @action(["post"], detail=True)
    def contributions(self, request: Request, id: str) -> Response:
        """Sends the same events as a guest's payment, with no browser."""
        if self.caller.mode != Mode.TEST:
            raise PermissionDenied("This needs a test key.", "test_mode_only")
        board = get_board(self)
        fields = self.validated(serializers.TestContributionSerializer)
        contribution = checkout.make_test_contribution(
            board_id=board.pk, actor=self.caller.actor, **fields
        )
        return self.serialized_response(contribution, status=201)
