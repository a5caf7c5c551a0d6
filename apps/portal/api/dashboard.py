from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from apps.api.authentication import BearerAuthentication
from apps.api.fields import IntegerParameter
from apps.api.query import QueryRules
from apps.api.views import TenantViewSet
from apps.partners import usage
from apps.partners.scopes import Scope
from apps.portal import health, statistics
from apps.portal.api.auth import MemberAuthentication
from apps.portal.api.serializers import dashboard as serializers
from apps.rewards import analytics
from apps.rewards.api.serializers.analytics import DAYS, CampaignAnalyticsSerializer
from apps.rewards.models import Campaign

EARNERS_LIMIT = IntegerParameter("limit", default=10, maximum=100)
USAGE_DAYS = IntegerParameter("days", default=7, maximum=usage.RETENTION_DAYS)
_ACTIONS = (
    "summary",
    "trends",
    "top_earners",
    "webhook_health",
    "api_usage",
    "recent_activity",
    "integration_health",
    "campaign",
)


@extend_schema(tags=["Dashboard"])
class DashboardViewSet(TenantViewSet):
    authentication_classes = (MemberAuthentication, BearerAuthentication)
    scopes = dict.fromkeys(_ACTIONS, Scope.ANALYTICS_READ)
    action_queries = {
        **dict.fromkeys(["trends", "api_usage", "campaign"], QueryRules([DAYS.name])),
        "top_earners": QueryRules([EARNERS_LIMIT.name], is_single_page=True),
        "recent_activity": QueryRules(is_single_page=True),
    }

    @extend_schema(summary="Get the totals")
    @action(detail=False, serializer_class=serializers.DashboardSummarySerializer)
    def summary(self, request: Request) -> Response:
        return self.serialized_response(statistics.summary(self.caller.tenant))

    @extend_schema(summary="Get actions and points by day", parameters=[DAYS])
    @action(detail=False, serializer_class=serializers.TrendsSerializer)
    def trends(self, request: Request) -> Response:
        actions = statistics.actions_of(self.caller.tenant)
        return self.serialized_response({"daily": analytics.daily(actions, DAYS.of(request))})

    @extend_schema(summary="Get the users who have earned most", parameters=[EARNERS_LIMIT])
    @action(detail=False, url_path="top-earners", serializer_class=serializers.TopEarnersSerializer)
    def top_earners(self, request: Request) -> Response:
        return self.serialized_response(
            {"users": statistics.top_earners(self.caller.tenant, limit=EARNERS_LIMIT.of(request))}
        )

    @extend_schema(summary="Get the last 24 hours of webhooks")
    @action(
        detail=False,
        url_path="webhooks/health",
        serializer_class=serializers.WebhookHealthSerializer,
    )
    def webhook_health(self, request: Request) -> Response:
        return self.serialized_response(health.webhook_health(self.caller.tenant))

    @extend_schema(summary="Get API requests by day", parameters=[USAGE_DAYS])
    @action(detail=False, url_path="api-usage", serializer_class=serializers.ApiUsageSerializer)
    def api_usage(self, request: Request) -> Response:
        """A request shows here within about a second."""
        return self.serialized_response(
            statistics.api_usage(self.caller.tenant, days=USAGE_DAYS.of(request))
        )

    @extend_schema(summary="Get the last ten actions")
    @action(
        detail=False,
        url_path="recent-activity",
        serializer_class=serializers.RecentActivitySerializer,
    )
    def recent_activity(self, request: Request) -> Response:
        return self.serialized_response({"actions": statistics.recent_activity(self.caller.tenant)})

    @extend_schema(summary="Get the health of webhooks, pools and actions")
    @action(
        detail=False,
        url_path="integration-health",
        serializer_class=serializers.IntegrationHealthSerializer,
    )
    def integration_health(self, request: Request) -> Response:
        return self.serialized_response(
            health.integration_health(self.caller.partner, self.caller.mode)
        )

    @extend_schema(summary="Get a campaign's figures", parameters=[DAYS])
    @action(
        detail=False,
        url_path=f"campaigns/(?P<id>{TenantViewSet.lookup_value_regex})/analytics",
        serializer_class=CampaignAnalyticsSerializer,
    )
    def campaign(self, request: Request, id: str) -> Response:
        campaign = get_object_or_404(self.filter_by_tenant(Campaign.objects.all()), pk=id)
        return self.serialized_response(analytics.campaign_totals(campaign, days=DAYS.of(request)))
