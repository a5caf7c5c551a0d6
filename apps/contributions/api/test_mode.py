"""Routes with which a test key stands in for a guest, and for a guest's bank."""

from drf_spectacular.utils import extend_schema
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from apps.api.openapi.schema import request_example
from apps.api.serializers import RequestSerializer
from apps.api.test_mode import TestModeViewSet
from apps.boards.api.views import BOARD_ID, get_board
from apps.contributions import test_mode
from apps.contributions.api import serializers
from apps.contributions.api.views import documented
from apps.contributions.models import Contribution
from apps.contributions.serializers import ContributionSerializer
from apps.partners.scopes import Scope


@documented
class TestContributionViewSet(TestModeViewSet):
    serializer_class = ContributionSerializer
    scopes = {"contributions": Scope.BOARDS_WRITE}

    @extend_schema(
        summary="Make a paid or failed contribution (test keys only)",
        parameters=[BOARD_ID],
        request=serializers.TestContributionSerializer,
        responses={201: ContributionSerializer},
        examples=[request_example({"amount_cents": 20000, "contributor_name": "Gogo"})],
    )
    @action(["post"], detail=True)
    def contributions(self, request: Request, id: str) -> Response:
        """Sends the same events as a guest's payment, with no browser."""
        board = get_board(self)
        fields = self.validated(serializers.TestContributionSerializer)
        contribution = test_mode.make_test_contribution(
            board_id=board.pk, actor=self.caller.actor, **fields
        )
        return self.serialized_response(contribution, status=201)


@documented
class TestChargebackViewSet(TestModeViewSet):
    queryset = Contribution.objects.all()
    serializer_class = ContributionSerializer
    scopes = {"chargeback": Scope.CONTRIBUTIONS_WRITE}

    @extend_schema(summary="Charge a contribution back (test keys only)", request=None)
    @action(["post"], detail=True)
    def chargeback(self, request: Request, id: str) -> Response:
        """Takes back all that is left of it, from the pot or else from unsent payouts.

        Sends the same events as a real chargeback, but the holds that it causes end at once.
        Doing it again changes nothing.
        """
        contribution = self.get_object()
        self.validated(RequestSerializer)
        return self.serialized_response(
            test_mode.make_test_chargeback(contribution_id=contribution.pk, actor=self.caller.actor)
        )
