from datetime import date
from functools import partial
from typing import Any, NamedTuple

from django.core.cache import cache
from django.db.models import Count, F, Sum
from django.db.models.functions import TruncDate
from django.http import HttpResponse

from apps.boards.models import OPEN_STATUSES, DreamBoard
from apps.contributions.models import Contribution
from apps.core.formats.charts import BarChart
from apps.core.formats.dates import last_days, start_of_day
from apps.core.formats.money import format_money
from apps.core.tallies import row_count
from apps.partners.models import ApiKey
from apps.portal import statistics
from apps.portal.health import Health, integration_health
from apps.portal.pages.base import PortalContext, portal_page
from apps.portal.pages.charts import DAYS, chart, reward_charts
from apps.portal.payout_states import payout_lists
from apps.rewards import analytics
from apps.wallets.partner_balance import current_balance
from apps.webhooks.models import Endpoint

LISTED = 5
# With more contributions than this, the chart of them may be this old. The totals never are.
CHART_CACHED_FROM = 10_000
CHART_CACHE_SECONDS = 600


class Step(NamedTuple):
    title: str
    detail: str
    url: str
    is_done: bool


@portal_page("overview")
def overview(portal: PortalContext) -> HttpResponse:
    tenant, partner = portal.tenant, portal.member.partner
    boards = _board_totals(portal)
    lists = payout_lists(tenant)
    payouts = {
        name: lists[name].aggregate(count=Count("pk"), cents=Sum("net_cents", default=0))
        for name in ("to_pay", "claimed", "failed")
    }
    usage = statistics.api_usage(tenant, days=DAYS)
    labels = {"requests": "All", "errors": "Errors", "rate_limited": "Over quota"}
    health = integration_health(partner, portal.mode)
    return portal.render(
        "overview",
        boards=boards,
        payouts=payouts,
        balance=current_balance(partner, portal.mode),
        steps=[] if boards["contributions"] else _first_steps(portal, boards["total"]),
        due=lists["to_pay"].select_related("board").order_by("created_at", "pk")[:LISTED],
        newest=portal.queryset(DreamBoard).defer("bank_account")[:LISTED],
        money_chart=_money_chart(portal, boards["contributions"]),
        usage=usage,
        usage_chart=usage["requests"] and chart("API requests", usage["daily"], **labels),
        webhooks=health["webhooks"],
        rewards=_rewards(portal, health),
    )


def _board_totals(portal: PortalContext) -> dict[str, int]:
    count = partial(row_count, DreamBoard, portal.tenant.partner_id, portal.mode)
    sums = portal.queryset(DreamBoard).aggregate(
        raised_cents=Sum("raised_cents", default=0),
        contributions=Sum("contribution_count", default=0),
    )
    return {**sums, "total": count(), "open": sum(map(count, OPEN_STATUSES))}


def _money_chart(portal: PortalContext, contribution_count: int) -> BarChart | None:
    days = last_days(DAYS)

    def cents_by_day() -> dict[date, int]:
        paid = portal.queryset(Contribution).filter(completed_at__gte=start_of_day(days[0]))
        rows: Any = paid.order_by().values_list(TruncDate("completed_at"))
        return dict(rows.annotate(cents=Sum(F("amount_cents") - F("refunded_cents"))))

    if contribution_count < CHART_CACHED_FROM:
        by_day = cents_by_day()
    else:
        key = f"portal-raised:{portal.tenant.partner_id}:{portal.mode}"
        by_day = cache.get_or_set(key, cents_by_day, CHART_CACHE_SECONDS) or {}
    series = {f"In {DAYS} days": [by_day.get(day, 0) for day in days]}
    as_money = partial(format_money, currency=portal.member.partner.currency)
    raised = BarChart("Raised by day", days, series, format_value=as_money)
    return raised if raised.peak else None


def _first_steps(portal: PortalContext, board_count: int) -> list[Step]:
    return [
        Step(
            "Make a secret key",
            f"Your server sends it with each request. This one is for {portal.mode} mode.",
            portal.url("keys"),
            portal.queryset(ApiKey).filter(public_text="", revoked_at=None).exists(),
        ),
        Step(
            "Make a board",
            "Send POST /v1/dream-boards, and give the family the link in the answer.",
            portal.url("boards"),
            board_count > 0,
        ),
        Step(
            "Add a webhook endpoint",
            "Hear of each contribution, and of each payout that is ready to pay.",
            portal.url("endpoints"),
            portal.queryset(Endpoint).exists(),
        ),
        Step(
            "Turn on two-step sign-in",
            "Then a stolen password is not enough to reach your keys and payouts.",
            portal.url("security"),
            portal.member.has_second_factor,
        ),
    ]


def _rewards(portal: PortalContext, health: dict[str, Any]) -> dict[str, Any] | None:
    """Return the figures of rewards, once there has been an action to reward."""
    actions = statistics.actions_of(portal.tenant)
    if not (portal.member.partner.rewards_enabled and actions.exists()):
        return None
    parts = {"Pools": health["token_pools"], "Actions": health["actions"]}
    return {
        "points": statistics.pool_totals(portal.tenant),
        "charts": [each for each in reward_charts(analytics.daily(actions, DAYS)) if each.peak],
        "health": {name: part for name, part in parts.items() if part["status"] != Health.UNUSED},
        "earners": statistics.top_earners(portal.tenant, limit=LISTED),
    }
