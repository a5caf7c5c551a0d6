from typing import Any

from drf_spectacular.utils import extend_schema, extend_schema_view
from rest_framework import mixins
from rest_framework.decorators import action
from rest_framework.exceptions import NotFound
from rest_framework.request import Request
from rest_framework.response import Response

from apps.api.filters import ChoiceFilter, CreatedFilters
from apps.api.openapi.schema import request_example
from apps.api.query import QueryRules
from apps.api.serializers import RequestSerializer
from apps.partners.scopes import Scope
from apps.rewards import analytics, campaigns
from apps.rewards.api.base import RewardsViewSet
from apps.rewards.api.serializers import campaigns as serializers
from apps.rewards.api.serializers.analytics import DAYS, CampaignAnalyticsSerializer
from apps.rewards.models import Campaign
from apps.rewards.pools import get_pool


class CampaignFilters(CreatedFilters):
    status = ChoiceFilter(
        choices=Campaign.Status.choices, method=lambda rows, name, values: rows.in_status(*values)
    )


@extend_schema(tags=["Rewards: campaigns"])
@extend_schema_view(
    list=extend_schema(summary="List campaigns"), retrieve=extend_schema(summary="Get a campaign")
)
class CampaignViewSet(mixins.ListModelMixin, mixins.RetrieveModelMixin, RewardsViewSet):
    queryset = Campaign.objects.all()
    serializer_class = serializers.CampaignSerializer
    filterset_class = CampaignFilters
    action_queries = {"analytics": QueryRules([DAYS.name])}
    scopes = {
        **dict.fromkeys(["list", "retrieve", "active", "analytics"], Scope.REWARDS_READ),
        **dict.fromkeys(["create", "partial_update"], Scope.REWARDS_WRITE),
    }

    @extend_schema(
        summary="Make a campaign",
        request=serializers.NewCampaignSerializer,
        examples=[request_example(serializers.NEW_CAMPAIGN_EXAMPLE)],
    )
    def create(self, request: Request) -> Response:
        """It is active from now, unless its status or schedule says otherwise."""
        fields = self._fields(serializers.NewCampaignSerializer)
        campaign = campaigns.create_campaign(
            tenant=self.caller.tenant, actor=self.caller.actor, **fields
        )
        return self.serialized_response(campaign, status=201)

    @extend_schema(summary="Get the campaign to advertise")
    @action(detail=False)
    def active(self, request: Request) -> Response:
        """The newest that is running, or else the default."""
        if campaign := Campaign.objects.filter(**self.caller.tenant.columns).running().first():
            return self.serialized_response(campaign)
        raise NotFound("No campaign is running.", "no_active_campaign")

    @extend_schema(summary="Change a campaign", request=serializers.CampaignChangesSerializer)
    def partial_update(self, request: Request, id: str) -> Response:
        """What is left out stays, and a list is replaced whole. A completed one gives 409."""
        campaign, changes = self.get_object(), self._fields(serializers.CampaignChangesSerializer)
        return self.serialized_response(
            campaigns.update_campaign(campaign=campaign, actor=self.caller.actor, **changes)
        )

    @extend_schema(summary="Get a campaign's figures", parameters=[DAYS])
    @action(detail=True, serializer_class=CampaignAnalyticsSerializer)
    def analytics(self, request: Request, id: str) -> Response:
        return self.serialized_response(
            analytics.campaign_totals(self.get_object(), days=DAYS.of(request))
        )

    def _fields(self, body: type[RequestSerializer]) -> dict[str, Any]:
        fields = self.validated(body)
        if pool_id := fields.pop("token_pool_id", ""):
            fields["pool"] = get_pool(self.caller.tenant, pool_id)
        return fields
