from typing import Any

from django import forms
from django.http import Http404, HttpResponse

from apps.core.web.forms import IntegerField, TextField
from apps.portal import statistics
from apps.portal.pages.base import PortalContext, portal_page
from apps.portal.pages.charts import DAYS, reward_charts
from apps.rewards import analytics, pools
from apps.rewards.models import Campaign, Pool, PoolRequest


class PointsForm(forms.Form):
    amount = IntegerField(label="Points", min_value=1, max_value=pools.MAX_POINTS)
    reason = TextField(label="What they are for", limit=500)


@portal_page("rewards")
def index(portal: PortalContext) -> HttpResponse:
    _require_rewards(portal)
    return portal.render(
        "rewards",
        pools=portal.queryset(Pool),
        requests=portal.queryset(PoolRequest).select_related("pool")[: statistics.MAX_LISTED],
        page=portal.paginate(portal.queryset(Campaign)),
        actions=statistics.recent_activity(portal.tenant),
    )


@portal_page("rewards")
def campaign(portal: PortalContext, id: str) -> HttpResponse:
    _require_rewards(portal)
    found = portal.get(Campaign, id)
    totals = analytics.campaign_totals(found, days=DAYS)
    return portal.render(
        "campaign", campaign=found, totals=totals, charts=reward_charts(totals["daily"])
    )


@portal_page("rewards")
def request_points(portal: PortalContext, id: str) -> HttpResponse:
    _require_rewards(portal)
    pool = portal.get(Pool, id)

    def on_valid(**fields: Any) -> str:
        pools.request_points(tenant=portal.tenant, pool=pool, **fields)
        return "ChipIn’s staff have your request."

    return portal.handle_form(
        "Request points", on_valid, form=PointsForm, explanation=f"For {pool}."
    )


def _require_rewards(portal: PortalContext) -> None:
    if not portal.member.partner.rewards_enabled:
        raise Http404
