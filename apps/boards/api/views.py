from typing import Any

from django.http import Http404
from django_filters import rest_framework as filters
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework.request import Request
from rest_framework.response import Response

from apps.boards import services
from apps.boards.api import examples
from apps.boards.api.inputs import DreamBoardChangesSerializer, NewDreamBoardSerializer
from apps.boards.models import BoardStatus, DreamBoard, GiftType
from apps.boards.serializers import DreamBoardSerializer
from apps.core.compiled import Blank, Compiled
from apps.partners.api.filters import CreatedFilters
from apps.partners.api.schema import answers, sends
from apps.partners.api.views import TenantViewSet
from apps.partners.scopes import Scope

BOARD_ID = OpenApiParameter("id", str, "path", description="The board's id or slug.")


_boards_named = Compiled(
    lambda: DreamBoard.objects.named(Blank("name")).filter(
        partner_id=Blank("partner_id"), mode=Blank("mode")
    )
)


def board_of(view: TenantViewSet) -> DreamBoard:
    """The caller's board that the path names, by id or by slug."""
    if not (board := _boards_named.first(name=view.kwargs["id"], **view.caller.tenant.columns)):
        raise Http404
    return board


class BoardFilters(CreatedFilters):
    status = filters.ChoiceFilter(choices=BoardStatus.choices)
    gift_type = filters.ChoiceFilter(choices=GiftType.choices)


@extend_schema(tags=["Dream Boards"], examples=[answers(examples.BOARD)])
class DreamBoardViewSet(TenantViewSet):
    queryset = DreamBoard.objects.all()
    serializer_class = DreamBoardSerializer
    filterset_class = BoardFilters
    scopes = {
        "list": Scope.BOARDS_READ,
        "retrieve": Scope.BOARDS_READ,
        "create": Scope.BOARDS_WRITE,
        "partial_update": Scope.BOARDS_WRITE,
    }

    @extend_schema(summary="List boards")
    def list(self, request: Request) -> Response:
        return self.show_page(self.get_queryset())

    @extend_schema(
        summary="Make a board",
        request=NewDreamBoardSerializer,
        responses={201: DreamBoardSerializer},
        examples=[sends(examples.NEW_BOARD)],
    )
    def create(self, request: Request) -> Response:
        caller = self.caller
        fields = self.validated(NewDreamBoardSerializer)
        board = services.create_board(
            partner=caller.partner, mode=caller.mode, actor=caller.actor, **fields
        )
        return self.show(board, status=201)

    @extend_schema(summary="Get a board", parameters=[BOARD_ID])
    def retrieve(self, request: Request, id: str) -> Response:
        return self.show(board_of(self))

    @extend_schema(
        summary="Edit, publish or cancel a board",
        parameters=[BOARD_ID],
        request=DreamBoardChangesSerializer,
        examples=[sends({"message": "Two weeks to go!", "deadline": "2027-03-20"})],
    )
    def partial_update(self, request: Request, id: str) -> Response:
        board = board_of(self)
        changes: dict[str, Any] = self.validated(DreamBoardChangesSerializer)
        return self.show(
            services.update_board(board_id=board.pk, actor=self.caller.actor, **changes)
        )
