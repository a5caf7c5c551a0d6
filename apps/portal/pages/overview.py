from typing import Any

from django.http import HttpResponse

from apps.boards.models import DreamBoard
from apps.core.charts import BarChart
from apps.payouts.models import Payout
from apps.portal import figures
from apps.portal.pages.base import Visit, portal_page
from apps.portal.templatetags.portal import number
from apps.rewards import analytics

DAYS = 30


def chart(title: str, daily: list[dict[str, Any]], **labels: str) -> BarChart:
    series = {label: [day[name] for day in daily] for name, label in labels.items()}
    return BarChart(title, [day["date"] for day in daily], series, show=number)


def reward_charts(daily: list[dict[str, Any]]) -> list[BarChart]:
    return [
        chart("Points given", daily, tokens_distributed=f"In {len(daily)} days"),
        chart("Actions", daily, actions="All", failed_actions="Failed"),
    ]


@portal_page("overview")
def overview(visit: Visit) -> HttpResponse:
    tenant, partner = visit.tenant, visit.member.partner
    usage = figures.api_usage(tenant, days=DAYS)
    health = figures.integration_health(partner, visit.mode)
    labels = {"requests": "All", "errors": "Errors", "rate_limited": "Over quota"}
    charts = [chart("API requests", usage["daily"], **labels)] if usage["is_available"] else []
    parts = {"Webhooks": health["webhooks"]}
    if partner.rewards_enabled:
        charts = [*reward_charts(analytics.daily(figures.actions_of(tenant), DAYS)), *charts]
        parts |= {"Pools": health["token_pools"], "Actions": health["actions"]}
    return visit.show(
        "overview",
        summary=figures.summary(tenant),
        health=parts,
        charts=charts,
        usage=usage,
        earners=figures.top_earners(tenant, limit=5),
    )


@portal_page("boards")
def boards(visit: Visit) -> HttpResponse:
    return visit.show("boards", page=visit.page_of(visit.own(DreamBoard).defer("bank_account")))


@portal_page("payouts")
def payouts(visit: Visit) -> HttpResponse:
    return visit.show("payouts", page=visit.page_of(visit.own(Payout).select_related("board")))
