"""Statistics about points, all net of reversals. Days are Johannesburg's."""

from typing import Any

from django.db.models import Count, Q, QuerySet, Sum
from django.db.models.functions import TruncDate

from apps.core.formats.dates import last_days, start_of_day
from apps.rewards.models import Action, ActionStatus, Award, Campaign
from apps.rewards.postings import NET_POINTS

_FAILED = Q(status=ActionStatus.FAILED)
_NET_POINTS_SUM = Sum(NET_POINTS, default=0)
_ZERO_TOTALS = {"actions": 0, "failed_actions": 0, "tokens_distributed": 0}
_TOTALS = {
    "actions": Count("pk"),
    "failed_actions": Count("pk", filter=_FAILED),
    "tokens_distributed": _NET_POINTS_SUM,
}


def success_rate(total: int, failures: int) -> float | None:
    return round(100 * (total - failures) / total, 1) if total else None


def totals(actions: QuerySet[Action]) -> dict[str, Any]:
    users = Award.objects.filter(action__in=actions).aggregate(n=Count("user", distinct=True))
    return _with_rate(actions.aggregate(**_TOTALS), unique_users=users["n"])


def daily(actions: QuerySet[Action], days: int) -> list[dict[str, Any]]:
    dates = last_days(days)
    recent = actions.filter(created_at__gte=start_of_day(dates[0]))
    rows: Any = recent.values(date=TruncDate("created_at")).annotate(**_TOTALS)
    by_day = {row["date"]: row for row in rows}
    awards: Any = Award.objects.filter(action__in=recent).values_list(
        TruncDate("action__created_at")
    )
    users = dict(awards.annotate(Count("user", distinct=True)).order_by())
    return [
        _with_rate(by_day.get(day, {"date": day, **_ZERO_TOTALS}), unique_users=users.get(day, 0))
        for day in dates
    ]


def campaign_totals(campaign: Campaign, *, days: int) -> dict[str, Any]:
    actions, budget = campaign.actions.all(), campaign.total_budget
    by_type = Award.objects.filter(action__campaign=campaign).values("stakeholder_type")
    by_tier = actions.exclude(_FAILED).values("tier_min_amount")
    return {
        "campaign_id": campaign.pk,
        **totals(actions),
        "tokens_reversed": actions.aggregate(n=Sum("reversed_points", default=0))["n"],
        "budget_remaining": None if budget is None else max(0, budget - campaign.distributed),
        "by_stakeholder": list(
            by_type.annotate(users=Count("user", distinct=True), tokens=_NET_POINTS_SUM).order_by(
                "stakeholder_type"
            )
        ),
        "by_tier": list(
            by_tier.annotate(actions=Count("pk"), tokens=_NET_POINTS_SUM).order_by(
                "tier_min_amount"
            )
        ),
        "daily": daily(actions, days),
    }


def _with_rate(row: dict[str, Any], **extra: Any) -> dict[str, Any]:
    return {**row, **extra, "success_rate": success_rate(row["actions"], row["failed_actions"])}
