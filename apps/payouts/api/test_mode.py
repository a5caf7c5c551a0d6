"""The route with which a test key stands in for the clock."""

from drf_spectacular.utils import extend_schema
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from apps.api.openapi.schema import response_example
from apps.api.serializers import RequestSerializer
from apps.api.test_mode import TestModeViewSet
from apps.boards.api.views import BOARD_ID, get_board
from apps.partners.scopes import Scope
from apps.payouts import test_mode
from apps.payouts.api import examples
from apps.payouts.api.serializers import ClosedDreamBoardSerializer


class TestDeadlineViewSet(TestModeViewSet):
    serializer_class = ClosedDreamBoardSerializer
    scopes = {"reach_deadline": Scope.BOARDS_WRITE}

    @extend_schema(
        tags=["Dream Boards"],
        summary="Bring a board's deadline to now (test keys only)",
        parameters=[BOARD_ID],
        request=None,
        examples=[response_example(examples.CLOSED_BOARD)],
    )
    @action(["post"], detail=True, url_path="reach-deadline")
    def reach_deadline(self, request: Request, id: str) -> Response:
        """Closes it, or expires it if it has raised nothing. Doing it again changes nothing."""
        board = get_board(self)
        self.validated(RequestSerializer)
        return self.serialized_response(
            test_mode.reach_deadline(board_id=board.pk, actor=self.caller.actor)
        )
