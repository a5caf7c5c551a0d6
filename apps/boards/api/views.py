from typing import Any, cast

from django.shortcuts import get_object_or_404
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import mixins
from rest_framework.request import Request
from rest_framework.response import Response

from apps.api.filters import ChoiceFilter, CreatedFilters
from apps.api.openapi.schema import request_example, response_example
from apps.api.pagination import POSITION_PARAMETERS
from apps.api.row_cache import RowCache, with_version
from apps.api.views import TenantViewSet
from apps.boards import services
from apps.boards.api import examples
from apps.boards.api.references import ExternalIdFilter
from apps.boards.api.serializers import (
    DreamBoardChangesSerializer,
    NewDreamBoardSerializer,
    clean_account,
)
from apps.boards.models import BoardStatus, DreamBoard, GiftType
from apps.boards.models.board import BoardQuerySet
from apps.boards.serializers import DreamBoardSerializer
from apps.partners.scopes import Scope

BOARD_ID = OpenApiParameter("id", str, "path", description="The board's id or slug.")

_serialized = RowCache(DreamBoard, DreamBoardSerializer)


def get_board(view: TenantViewSet) -> DreamBoard:
    """Return the caller's board that the path names, by id or by slug."""
    return get_object_or_404(
        DreamBoard.objects.named(view.kwargs["id"]), **view.caller.tenant.columns
    )


class BoardFilters(CreatedFilters):
    status = ChoiceFilter(choices=BoardStatus.choices)
    gift_type = ChoiceFilter(choices=GiftType.choices)
    external_id = ExternalIdFilter("external_id")


@extend_schema(tags=["Dream Boards"], examples=[response_example(examples.BOARD)])
class DreamBoardViewSet(mixins.ListModelMixin, TenantViewSet):
    # No response shows these, and they are slow to decrypt or parse.
    queryset = with_version(
        DreamBoard.objects.defer("bank_account", "published_at", "ended_at", "erased_at")
    )
    serializer_class = DreamBoardSerializer
    filterset_class = BoardFilters
    scopes = {
        "list": Scope.BOARDS_READ,
        "retrieve": Scope.BOARDS_READ,
        "create": Scope.BOARDS_WRITE,
        "partial_update": Scope.BOARDS_WRITE,
    }

    @extend_schema(summary="List boards")
    def list(self, request: Request, *args: Any, **kwargs: Any) -> Response:
        # Later pages are read once, by a program that is catching up, so they are not kept.
        if any(request.query_params.get(name) for name in POSITION_PARAMETERS):
            return super().list(request)
        boards = self.filter_queryset(self.get_queryset())
        page = self.paginate_queryset(boards.values_list("pk", "created_at", "version", named=True))
        rows = _serialized.get_many(page or [], boards)
        if len(rows) < len(page or []):  # one has just left the list, and a page must be full
            return super().list(request)
        return self.get_paginated_response(rows)

    @extend_schema(
        summary="Make a board",
        request=NewDreamBoardSerializer,
        responses={201: DreamBoardSerializer},
        examples=[request_example(examples.NEW_BOARD)],
    )
    def create(self, request: Request) -> Response:
        caller = self.caller
        fields = self.validated(NewDreamBoardSerializer)
        if account := fields.get("bank_account"):
            fields["bank_account"] = clean_account(account, caller.partner.currency, self.warnings)
        board = services.create_board(
            partner=caller.partner, mode=caller.mode, actor=caller.actor, **fields
        )
        return self.serialized_response(board, status=201)

    @extend_schema(summary="Get a board", parameters=[BOARD_ID])
    def retrieve(self, request: Request, id: str) -> Response:
        data = _serialized.get(self.caller.tenant, id)
        if data is None:
            boards = cast("BoardQuerySet", self.get_queryset())
            data = _serialized.add(get_object_or_404(boards.named(id)))
        return Response(data)

    @extend_schema(
        summary="Edit, publish or cancel a board",
        parameters=[BOARD_ID],
        request=DreamBoardChangesSerializer,
        examples=[
            request_example({"message": "Two weeks to go!", "deadline": "2027-03-20T18:00:00Z"})
        ],
    )
    def partial_update(self, request: Request, id: str) -> Response:
        board = get_board(self)
        changes: dict[str, Any] = self.validated(DreamBoardChangesSerializer)
        return self.serialized_response(self.apply_changes(board, changes))

    def apply_changes(self, board: DreamBoard, changes: dict[str, Any]) -> DreamBoard:
        return services.update_board(board_id=board.pk, actor=self.caller.actor, **changes)
