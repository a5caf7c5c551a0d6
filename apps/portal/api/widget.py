"""The routes that a publishable key can reach. Responses are public, so none names a giver."""

from typing import Any

from django.db.models import F
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404
from django.utils import timezone
from django.utils.cache import patch_vary_headers
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from apps.api.openapi.schema import request_example
from apps.api.query import QueryRules
from apps.api.views import TenantViewSet
from apps.boards.models import BoardStatus, Cause, DreamBoard
from apps.contributions.donations import links
from apps.contributions.models import DonationLink, Frequency
from apps.core.errors import field_error
from apps.core.web.rate_limits import enforce_rate_limit
from apps.partners.scopes import Scope
from apps.portal.api.serializers import widget as serializers
from apps.rewards import gifts

ID = TenantViewSet.lookup_value_regex
LINKS_PER_ADDRESS = "60/m"
# A preflight carries no key, so it is granted to all. The request that follows is not.
_PREFLIGHT = {
    "Access-Control-Allow-Origin": "*",
    "Access-Control-Allow-Methods": "GET, POST",
    "Access-Control-Allow-Headers": "Authorization, Content-Type, Idempotency-Key",
    "Access-Control-Max-Age": "7200",
}


@extend_schema(tags=["Widget"])
class WidgetViewSet(TenantViewSet):
    scopes = dict.fromkeys(["config", "organization", "create_link", "status"], Scope.WIDGET)
    action_queries = {"config": QueryRules(["dream_board_id"])}

    def dispatch(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
        if request.method == "OPTIONS":
            return HttpResponse(status=204, headers=_PREFLIGHT)
        response = super().dispatch(request, *args, **kwargs)
        patch_vary_headers(response, ["Origin"])
        if (caller := self.counted_caller) and caller.is_public:
            response["Access-Control-Allow-Origin"] = caller.origin
            response["Access-Control-Expose-Headers"] = "Retry-After, X-Request-ID"
        return response

    @extend_schema(
        summary="Get what a widget starts from",
        parameters=[OpenApiParameter("dream_board_id", description="Adds this board's progress.")],
    )
    @action(detail=False, serializer_class=serializers.WidgetConfigSerializer)
    def config(self, request: Request) -> Response:
        partner, mode = self.caller.partner, self.caller.mode
        features = {
            "donations": True,
            "monthly": links.monthly_providers(mode, partner.currency),
            "tips": partner.tips_enabled,
            "actions": partner.rewards_enabled,
        }
        board_ref = request.query_params.get("dream_board_id", "").replace("\x00", "?")
        return self.serialized_response(
            {
                "partner": partner,
                "mode": mode,
                "enabled_features": [name for name, is_on in features.items() if is_on],
                "dream_board": self._board(board_ref) if board_ref else None,
            }
        )

    @extend_schema(summary="Look up a cause")
    @action(
        detail=False,
        url_path=f"organizations/(?P<slug>{ID})",
        serializer_class=serializers.OrganizationSerializer,
    )
    def organization(self, request: Request, slug: str) -> Response:
        """One of ChipIn's, or one that an open board of yours names."""
        if cause := Cause.objects.filter(slug=slug).first():
            status = "active" if cause.is_active else "inactive"
            return self.serialized_response({**cause.as_gift_data(), "status": status})
        if board := self._board_for_cause(slug):
            return self.serialized_response({**board.cause, "status": "active"})
        raise Http404

    @extend_schema(
        summary="Make a donation link",
        request=serializers.NewDonationLinkSerializer,
        responses={201: serializers.DonationLinkSerializer},
        examples=[
            request_example(
                {
                    "dream_board_id": "db_1mjd3k8w0q7x2n5r9t4vzc6h",
                    "amount_cents": 200_00,
                    "external_user_id": "shopper-482",
                }
            )
        ],
    )
    @action(
        ["post"],
        detail=False,
        url_path="donations/create-link",
        serializer_class=serializers.DonationLinkSerializer,
    )
    def create_link(self, request: Request) -> Response:
        """It fills in ChipIn's form. The giver can change the amount, and decline a tip."""
        if self.caller.is_public:
            enforce_rate_limit(request._request, "donation-link", rate=LINKS_PER_ADDRESS)
        fields = self.validated(serializers.NewDonationLinkSerializer)
        board_ref, cause = fields.pop("dream_board_id", ""), fields.pop("nonprofit_slug", "")
        if (board := self._board(board_ref) if board_ref else self._board_for_cause(cause)) is None:
            raise field_error("nonprofit_slug", "No open board of yours names this cause.")
        if fields.pop("currency", board.currency) != board.currency:
            raise field_error("currency", f"This board is in {board.currency}.")
        link = links.create_link(board=board, actor=self.caller.actor, **fields)
        return self.serialized_response(
            {**_donation(link), "estimated_reward": gifts.estimate(link)}, status=201
        )

    @extend_schema(summary="Get a donation link's status")
    @action(
        detail=False,
        url_path=f"donations/status/(?P<id>{ID})",
        serializer_class=serializers.DonationSerializer,
    )
    def status(self, request: Request, id: str) -> Response:
        """`processing` once the giver has gone to pay. After `failed` they can try again."""
        own = self.filter_by_tenant(DonationLink.objects.select_related("board"))
        return self.serialized_response(_donation(get_object_or_404(own, pk=id)))

    def _board(self, id_or_slug: str) -> DreamBoard:
        visible = DreamBoard.objects.visible().exclude(status=BoardStatus.CANCELLED)
        board: DreamBoard = get_object_or_404(self.filter_by_tenant(visible.named(id_or_slug)))
        return board

    def _board_for_cause(self, cause_id: str) -> DreamBoard | None:
        """Return the open board from which a gift reaches the cause most directly.

        That is the cause's newest board, or else the one that is furthest past or nearest to its
        goal. Unlike the newest, that one seldom changes, so asking again and again with a
        publishable key does not lead to each child's board in turn.
        """
        open_boards = self.filter_by_tenant(DreamBoard.objects.visible()).filter(
            ended_at=None, deadline__gt=timezone.now()
        )
        own = open_boards.filter(gift_data__cause_id=cause_id).order_by("-created_at")
        as_overflow = open_boards.filter(overflow_gift_data__cause_id=cause_id).order_by(
            F("goal_cents") - F("raised_cents"), "created_at"
        )
        return own.first() or as_overflow.first()


def _donation(link: DonationLink) -> dict[str, Any]:
    paid = links.paid_contribution(link)
    is_once = paid and (not paid.monthly_gift or paid.monthly_gift.saved_no_card)
    return {
        "link": link,
        "gift": paid or link,
        "status": links.link_status(link),
        "frequency": Frequency.ONCE if is_once else link.frequency,
        "tokens_distributed": gifts.points_earned(link),
    }
