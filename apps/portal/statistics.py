"""A tenant's figures, for the dashboard API and for the portal's charts."""

from collections import Counter, defaultdict
from datetime import date, timedelta
from typing import Any

from django.db.models import Count, Q, QuerySet, Sum
from django.utils import timezone

from apps.boards.models import DreamBoard
from apps.core.formats.dates import last_days
from apps.partners import usage
from apps.partners.tenants import Tenant
from apps.rewards import analytics
from apps.rewards.models import Action, Campaign, Pool, RewardUser
from apps.rewards.serializers import with_related

MAX_LISTED = 10


def actions_of(tenant: Tenant) -> QuerySet[Action]:
    return Action.objects.filter(**tenant.columns)


def uses_rewards(tenant: Tenant) -> bool:
    """Return whether a tenant has ever had points, or tried to give any."""
    has_points = Pool.objects.filter(**tenant.columns, allocated__gt=0).exists()
    return has_points or actions_of(tenant).exists()


def summary(tenant: Tenant) -> dict[str, Any]:
    own, actions = tenant.columns, actions_of(tenant)
    month = actions.filter(created_at__gte=timezone.now() - timedelta(days=30))
    return {
        "pools": pool_totals(tenant),
        "all_time": analytics.totals(actions),
        "last_thirty_days": analytics.totals(month),
        "users": RewardUser.objects.filter(**own).aggregate(
            total=Count("pk"), balance=Sum("balance", default=0), debt=Sum("debt", default=0)
        ),
        "running_campaigns": Campaign.objects.filter(**own).running().count(),
        "boards": DreamBoard.objects.filter(**own).aggregate(
            total=Count("pk"),
            open=Count("pk", filter=Q(ended_at=None, published_at__isnull=False)),
            contributions=Sum("contribution_count", default=0),
            raised_cents=Sum("raised_cents", default=0),
        ),
    }


def top_earners(tenant: Tenant, *, limit: int) -> QuerySet[RewardUser]:
    earners = RewardUser.objects.filter(**tenant.columns, earned__gt=0)
    return earners.order_by("-earned", "created_at")[:limit]


def recent_activity(tenant: Tenant) -> QuerySet[Action]:
    return with_related(actions_of(tenant)).order_by("-created_at", "-pk")[:MAX_LISTED]


def api_usage(tenant: Tenant, *, days: int) -> dict[str, Any]:
    dates = last_days(days)
    counts = usage.daily_counts(tenant, dates)
    overall = _zero_counts()
    by_day: dict[date, Counter[str]] = {day: _zero_counts() for day in dates}
    by_endpoint: defaultdict[str, Counter[str]] = defaultdict(_zero_counts)
    for count in counts or []:
        for tally in (overall, by_day[count.day], by_endpoint[count.endpoint]):
            tally["requests"] += count.requests
            if count.status >= 400:
                tally["rate_limited" if count.status == 429 else "errors"] += count.requests
    busiest = sorted(by_endpoint.items(), key=lambda each: (-each[1]["requests"], each[0]))
    return {
        **overall,
        "is_available": counts is not None,
        "daily": [{"date": day, **tally} for day, tally in by_day.items()],
        "top_endpoints": [{"endpoint": name, **tally} for name, tally in busiest[:MAX_LISTED]],
    }


def pool_totals(tenant: Tenant) -> dict[str, Any]:
    totals = Pool.objects.filter(**tenant.columns).aggregate(
        allocated=Sum("allocated", default=0), available=Sum("available", default=0)
    )
    distributed = totals["allocated"] - totals["available"]
    used = round(100 * distributed / totals["allocated"], 1) if distributed else 0
    return {**totals, "distributed": distributed, "utilization_percent": used}


def _zero_counts() -> Counter[str]:
    return Counter(requests=0, errors=0, rate_limited=0)
