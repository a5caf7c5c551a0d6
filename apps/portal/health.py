"""Health summaries of a tenant's webhooks, pools and actions."""

from datetime import timedelta
from typing import Any

from django.db import models
from django.db.models import Avg, Count, Q
from django.utils import timezone

from apps.core.modes import Mode
from apps.events.models import Event
from apps.partners.models import Partner
from apps.partners.tenants import Tenant
from apps.portal.statistics import MAX_LISTED, actions_of
from apps.rewards import analytics
from apps.rewards.models import ActionStatus, Campaign, Pool
from apps.webhooks.models import Attempt, Delivery, Endpoint

WINDOW = timedelta(hours=24)
LOW_POOL_PERCENT = 10


class Health(models.TextChoices):
    """Health statuses, from best to worst."""

    UNUSED = "unused"
    HEALTHY = "healthy"
    DEGRADED = "degraded"
    FAILING = "failing"


def webhook_health(tenant: Tenant) -> dict[str, Any]:
    """Return the last 24 hours' delivery statistics, with a status. Samples do not count."""
    endpoints = Endpoint.objects.filter(**tenant.columns)
    # Found from test mode's events, which saves reading each attempt's own.
    samples = Event.objects.filter(partner=tenant.partner_id, mode=Mode.TEST, is_sample=True)
    attempts = Attempt.objects.filter(
        delivery__endpoint__in=endpoints, started_at__gte=timezone.now() - WINDOW
    ).exclude(delivery__event__in=samples)
    succeeded = Q(response_status__isnull=False, response_status__range=(200, 299))
    counts = attempts.aggregate(
        attempts=Count("pk"),
        failed_attempts=Count("pk", filter=~succeeded),
        average_response_ms=Avg("duration_ms", filter=Q(response_status__isnull=False)),
    )
    rate = analytics.success_rate(counts["attempts"], counts["failed_attempts"])
    failures = attempts.exclude(succeeded).select_related("delivery__event")
    active = endpoints.filter(is_active=True).count()
    waiting = Delivery.objects.filter(endpoint__in=endpoints, state=Delivery.State.WAITING)
    return {
        **counts,
        "status": _health_for_rate(rate) if rate is not None or active else Health.UNUSED,
        "success_rate": rate,
        "active_endpoints": active,
        "waiting_deliveries": waiting.exclude(event__in=samples).count(),
        "recent_failures": failures.order_by("-started_at")[:MAX_LISTED],
    }


def integration_health(partner: Partner, mode: str) -> dict[str, Any]:
    """Return the status of webhooks, pools and actions, and the worst of the three."""
    tenant, is_on = Tenant(partner.pk, mode), partner.rewards_enabled
    parts = {
        "webhooks": _webhooks_part(tenant),
        "token_pools": _pools_part(tenant) if is_on else _part(Health.UNUSED, "Rewards are off."),
        "actions": _actions_part(tenant) if is_on else _part(Health.UNUSED, "Rewards are off."),
    }
    worst = max((part["status"] for part in parts.values()), key=Health.values.index)
    return {"status": worst, **parts}


def _webhooks_part(tenant: Tenant) -> dict[str, str]:
    health = webhook_health(tenant)
    if health["status"] == Health.UNUSED:
        return _part(Health.UNUSED, "No endpoint is listening.")
    return _failure_rate_part("attempts", health["attempts"], health["failed_attempts"])


def _pools_part(tenant: Tenant) -> dict[str, str]:
    running = Campaign.objects.filter(**tenant.columns).running()
    in_use = Pool.objects.filter(pk__in=running.order_by().values("pool"))
    lowest = min(in_use, key=lambda pool: (pool.percent_available, pool.available), default=None)
    if lowest is None:
        return _part(Health.UNUSED, "No campaign is running.")
    status = Health.DEGRADED if lowest.percent_available < LOW_POOL_PERCENT else Health.HEALTHY
    detail = f"{lowest.name} has {lowest.percent_available}% of its points left."
    return _part(status if lowest.available else Health.FAILING, detail)


def _actions_part(tenant: Tenant) -> dict[str, str]:
    recent = actions_of(tenant).filter(created_at__gte=timezone.now() - WINDOW)
    return _failure_rate_part(
        "actions", recent.count(), recent.filter(status=ActionStatus.FAILED).count()
    )


def _failure_rate_part(noun: str, total: int, failures: int) -> dict[str, str]:
    detail = f"{failures} of {total} {noun} failed" if total else f"No {noun}"
    return _part(
        _health_for_rate(analytics.success_rate(total, failures)), f"{detail} in the last 24 hours."
    )


def _part(status: str, detail: str) -> dict[str, str]:
    return {"status": status, "detail": detail}


def _health_for_rate(success_rate: float | None) -> str:
    if success_rate is None or success_rate >= 95:
        return Health.HEALTHY
    return Health.DEGRADED if success_rate >= 50 else Health.FAILING
