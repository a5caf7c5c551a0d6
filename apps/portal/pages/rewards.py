from typing import Any

from django import forms
from django.http import Http404, HttpResponse

from apps.core.web.forms import TextField
from apps.portal import statistics
from apps.portal.pages.base import Visit, portal_page
from apps.portal.pages.charts import DAYS, reward_charts
from apps.rewards import analytics, pools
from apps.rewards.models import Campaign, Pool, PoolRequest


class PointsForm(forms.Form):
    amount = forms.IntegerField(label="Points", min_value=1, max_value=pools.MAX_POINTS)
    reason = TextField(label="What they are for", limit=500)


@portal_page("rewards")
def index(visit: Visit) -> HttpResponse:
    _require_rewards(visit)
    return visit.show(
        "rewards",
        pools=visit.own(Pool),
        requests=visit.own(PoolRequest).select_related("pool")[: statistics.MAX_LISTED],
        page=visit.page_of(visit.own(Campaign)),
        actions=statistics.recent_activity(visit.tenant),
    )


@portal_page("rewards")
def campaign(visit: Visit, id: str) -> HttpResponse:
    _require_rewards(visit)
    shown = visit.get(Campaign, id)
    totals = analytics.of_campaign(shown, days=DAYS)
    return visit.show(
        "campaign", campaign=shown, totals=totals, charts=reward_charts(totals["daily"])
    )


@portal_page("rewards")
def request_points(visit: Visit, id: str) -> HttpResponse:
    _require_rewards(visit)
    pool = visit.get(Pool, id)

    def act(**fields: Any) -> str:
        pools.request_points(tenant=visit.tenant, pool=pool, **fields)
        return "ChipIn’s staff have your request."

    return visit.ask("Request points", act, form=PointsForm, explanation=f"For {pool}.")


def _require_rewards(visit: Visit) -> None:
    if not visit.member.partner.rewards_enabled:
        raise Http404
