from typing import Any

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone
from drf_spectacular.utils import extend_schema, extend_schema_view
from rest_framework import mixins
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from apps.api.errors import error_response
from apps.api.filters import ChoiceFilter, CreatedFilters, IdFilter
from apps.api.openapi.schema import request_example, response_example
from apps.api.serializers import RequestSerializer
from apps.api.views import TenantViewSet
from apps.boards.api.references import ExternalIdFilter
from apps.boards.api.serializers import clean_account
from apps.boards.api.views import BOARD_ID, DreamBoardViewSet, get_board
from apps.boards.models import DreamBoard
from apps.boards.payout_methods import (
    PAYOUT_METHOD_CHOICES,
)
from apps.core.errors import Conflict
from apps.partners.scopes import Scope
from apps.payouts import assignment, closing, services
from apps.payouts.api import examples, serializers
from apps.payouts.details import correct_payout_details
from apps.payouts.models import Payout, PayoutStatus
from apps.payouts.partner_confirmations import confirm_as_partner
from apps.payouts.partner_retries import retry_as_partner
from apps.payouts.serializers import PayoutSerializer


class BoardViewSet(DreamBoardViewSet):
    # The boards app cannot import this one, where payout details are changed.

    @transaction.atomic
    def apply_changes(self, board: DreamBoard, changes: dict[str, Any]) -> DreamBoard:
        corrections = {n: changes.pop(n) for n in ("payout_email", "bank_account") if n in changes}
        if account := corrections.get("bank_account"):
            corrections["bank_account"] = clean_account(account, board.currency, self.warnings)
        if corrections:
            correct_payout_details(board_id=board.pk, actor=self.caller.actor, **corrections)
        return super().apply_changes(board, changes)


class BoardClosingViewSet(TenantViewSet):
    serializer_class = serializers.ClosedDreamBoardSerializer
    scopes = {"close": Scope.BOARDS_WRITE}

    @extend_schema(
        tags=["Dream Boards"],
        summary="Close a board",
        parameters=[BOARD_ID],
        request=serializers.ClosingSerializer,
        examples=[
            request_example({"reason": "manual"}),
            response_example(examples.CLOSED_BOARD),
        ],
    )
    @action(["post"], detail=True)
    def close(self, request: Request, id: str) -> Response:
        """Stops new checkouts and turns the pot into payouts. Closing again changes nothing."""
        board = get_board(self)
        reason = self.validated(serializers.ClosingSerializer)["reason"]
        return self.serialized_response(
            closing.close_board(board_id=board.pk, actor=self.caller.actor, reason=reason)
        )


class PayoutFilters(CreatedFilters):
    status = ChoiceFilter(choices=PayoutStatus.choices)
    type = ChoiceFilter(choices=PAYOUT_METHOD_CHOICES)
    dream_board_id = IdFilter("board_id")
    dream_board_external_id = ExternalIdFilter("board__external_id")


@extend_schema(tags=["Payouts"], examples=[response_example(examples.PAYOUT)])
@extend_schema_view(
    list=extend_schema(summary="List payouts"), retrieve=extend_schema(summary="Get a payout")
)
class PayoutViewSet(mixins.ListModelMixin, mixins.RetrieveModelMixin, TenantViewSet):
    queryset = Payout.objects.select_related("board")
    serializer_class = PayoutSerializer
    filterset_class = PayoutFilters
    list_actions = ("list", "pending")
    scopes = {
        "list": Scope.PAYOUTS_READ,
        "pending": Scope.PAYOUTS_READ,
        "retrieve": Scope.PAYOUTS_READ,
        "claim": Scope.PAYOUTS_WRITE,
        "confirm": Scope.PAYOUTS_WRITE,
        "fail": Scope.PAYOUTS_WRITE,
        "retry": Scope.PAYOUTS_WRITE,
    }

    @extend_schema(
        summary="List payouts to carry out", responses=PayoutSerializer(many=True), filters=True
    )
    @action(detail=False)
    def pending(self, request: Request) -> Response:
        """Payouts that are on hold, claimed or taken over are left out."""
        return self.list(request)

    def get_queryset(self) -> QuerySet[Payout]:
        payouts = super().get_queryset()
        if self.action == "pending":
            return payouts & Payout.objects.payable(now=timezone.now()).for_partners()
        return payouts

    @extend_schema(summary="Claim a payout before you pay it", request=None)
    @action(["post"], detail=True)
    def claim(self, request: Request, id: str) -> Response:
        """Makes it `processing`. No hold can then refuse your confirmation, and no one else pays.

        Claiming again changes nothing. The answer has the full `recipient_data.bank_details`, if
        there is an account. On a 409, do not pay.
        """
        payout = self.get_object()
        self.validated(RequestSerializer)
        payout = assignment.claim_payout(payout_id=payout.pk, actor=self.caller.actor)
        data = self.get_serializer(payout).data
        if details := assignment.reveal_details(payout, actor=self.caller.actor):
            data["recipient_data"] = {**data["recipient_data"], "bank_details": details}
        return Response(data)

    @extend_schema(
        summary="Confirm that you paid a payout",
        request=serializers.PayoutConfirmationSerializer,
        examples=[request_example({"external_ref": "GIFTCARD-20931"})],
    )
    @action(["post"], detail=True)
    def confirm(self, request: Request, id: str) -> Response:
        """The same reference again gives the same answer. Another gives 409.

        ChipIn then owes you the amount. A confirmation that gets 409 is kept for our staff.
        """
        payout = self.get_object()
        fields = self.validated(serializers.PayoutConfirmationSerializer)
        try:
            payout = confirm_as_partner(payout_id=payout.pk, actor=self.caller.actor, **fields)
        except Conflict as error:
            # Returned, since raising it under an Idempotency-Key would roll its record back.
            return error_response(409, error.message, reason=error.reason)
        return self.serialized_response(payout)

    @extend_schema(
        summary="Report that you could not pay a payout",
        request=serializers.PayoutFailureSerializer,
        examples=[
            request_example({"error_code": "ADDRESS_BOUNCED", "error_message": "No such mailbox."})
        ],
    )
    @action(["post"], detail=True)
    def fail(self, request: Request, id: str) -> Response:
        """The money stays owed. You can retry it, and ChipIn's staff can retry or cancel it."""
        payout = self.get_object()
        fields = self.validated(serializers.PayoutFailureSerializer)
        return self.serialized_response(
            services.fail_payout(payout_id=payout.pk, actor=self.caller.actor, **fields)
        )

    @extend_schema(summary="Retry a failed payout", request=None)
    @action(["post"], detail=True)
    def retry(self, request: Request, id: str) -> Response:
        """Makes it `pending`, and sends `payout.ready`, or `payout.held` if it is `on_hold`.

        Retrying again changes nothing while it is pending. It gives 409 for one that ChipIn's staff
        have stopped or taken over, that came back, or whose money has gone back to guests.
        """
        payout = self.get_object()
        self.validated(RequestSerializer)
        return self.serialized_response(
            retry_as_partner(payout_id=payout.pk, actor=self.caller.actor)
        )
