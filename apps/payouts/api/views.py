from django.utils import timezone
from django_filters import rest_framework as filters
from drf_spectacular.utils import extend_schema
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from apps.boards.api.views import BOARD_ID, board_of
from apps.boards.models import PayoutMethod
from apps.partners.api.filters import CreatedFilters, TextFilter
from apps.partners.api.schema import answers, sends
from apps.partners.api.views import TenantViewSet
from apps.partners.scopes import Scope
from apps.payouts import closing, services
from apps.payouts.api import bodies
from apps.payouts.models import Payout, PayoutStatus
from apps.payouts.serializers import PayoutSerializer


class BoardClosingViewSet(TenantViewSet):
    serializer_class = bodies.ClosedDreamBoardSerializer
    scopes = {"close": Scope.BOARDS_WRITE}

    @extend_schema(
        tags=["Dream Boards"],
        summary="Close a board",
        parameters=[BOARD_ID],
        request=bodies.ClosingSerializer,
        examples=[sends({"reason": "manual"}), answers(bodies.CLOSED_BOARD_EXAMPLE)],
    )
    @action(["post"], detail=True)
    def close(self, request: Request, id: str) -> Response:
        """Stops new checkouts and turns the pot into payouts. Closing again changes nothing."""
        board = board_of(self)
        reason = self.validated(bodies.ClosingSerializer)["reason"]
        return self.show(
            closing.close_board(board_id=board.pk, actor=self.caller.actor, reason=reason)
        )


class PayoutFilters(CreatedFilters):
    status = filters.ChoiceFilter(choices=PayoutStatus.choices)
    type = filters.ChoiceFilter(choices=PayoutMethod.choices)
    dream_board_id = TextFilter("board_id")


@extend_schema(tags=["Payouts"], examples=[answers(bodies.PAYOUT_EXAMPLE)])
class PayoutViewSet(TenantViewSet):
    queryset = Payout.objects.select_related("board")
    serializer_class = PayoutSerializer
    filterset_class = PayoutFilters
    scopes = {
        "list": Scope.PAYOUTS_READ,
        "pending": Scope.PAYOUTS_READ,
        "retrieve": Scope.PAYOUTS_READ,
        "confirm": Scope.PAYOUTS_WRITE,
        "fail": Scope.PAYOUTS_WRITE,
    }

    @extend_schema(summary="List payouts")
    def list(self, request: Request) -> Response:
        return self.show_page(self.get_queryset())

    @extend_schema(
        summary="List payouts to carry out", responses=PayoutSerializer(many=True), filters=True
    )
    @action(detail=False)
    def pending(self, request: Request) -> Response:
        """Payouts that are on hold are left out."""
        payable = Payout.objects.payable(now=timezone.now())
        return self.show_page(self.get_queryset() & payable)

    @extend_schema(summary="Get a payout")
    def retrieve(self, request: Request, id: str) -> Response:
        return self.show(self.get_object())

    @extend_schema(
        summary="Confirm that you paid a payout",
        request=bodies.PayoutConfirmationSerializer,
        examples=[sends({"external_ref": "GIFTCARD-20931"})],
    )
    @action(["post"], detail=True)
    def confirm(self, request: Request, id: str) -> Response:
        """The same reference again gives the same answer. Another gives 409."""
        payout = self.get_object()
        fields = self.validated(bodies.PayoutConfirmationSerializer)
        return self.show(
            services.confirm_payout(payout_id=payout.pk, actor=self.caller.actor, **fields)
        )

    @extend_schema(
        summary="Report that you could not pay a payout",
        request=bodies.PayoutFailureSerializer,
        examples=[sends({"error_code": "ADDRESS_BOUNCED", "error_message": "No such mailbox."})],
    )
    @action(["post"], detail=True)
    def fail(self, request: Request, id: str) -> Response:
        """The money stays owed. ChipIn's staff retry or cancel the payout."""
        payout = self.get_object()
        fields = self.validated(bodies.PayoutFailureSerializer)
        return self.show(
            services.fail_payout(payout_id=payout.pk, actor=self.caller.actor, **fields)
        )
