from django.http import HttpResponse

from apps.portal import statistics
from apps.portal.health import integration_health
from apps.portal.pages.base import PortalContext, portal_page
from apps.portal.pages.charts import DAYS, chart, reward_charts
from apps.rewards import analytics


@portal_page("overview")
def overview(portal: PortalContext) -> HttpResponse:
    tenant, partner = portal.tenant, portal.member.partner
    usage = statistics.api_usage(tenant, days=DAYS)
    health = integration_health(partner, portal.mode)
    labels = {"requests": "All", "errors": "Errors", "rate_limited": "Over quota"}
    charts = [chart("API requests", usage["daily"], **labels)] if usage["is_available"] else []
    parts = {"Webhooks": health["webhooks"]}
    if partner.rewards_enabled:
        charts = [*reward_charts(analytics.daily(statistics.actions_of(tenant), DAYS)), *charts]
        parts |= {"Pools": health["token_pools"], "Actions": health["actions"]}
    return portal.render(
        "overview",
        summary=statistics.summary(tenant),
        health=parts,
        charts=charts,
        usage=usage,
        earners=statistics.top_earners(tenant, limit=5),
    )
