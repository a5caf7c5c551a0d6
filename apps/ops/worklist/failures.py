"""Worklist sections for webhooks that keep failing, and other work that ran out of attempts."""

from functools import partial

from django.db.models import Count, Min, QuerySet
from django.utils import timezone

from apps.contributions.models import CardRemoval, Comparison, Notification, ProviderCall
from apps.core.work import Work
from apps.ops.worklist.sections import RECENT_FAILURE_WINDOW, Item, Section
from apps.webhooks.models import Delivery, Endpoint
from apps.webhooks.outages import untold_outages


def _failing_endpoints() -> QuerySet[Endpoint]:
    failing = Endpoint.objects.filter(
        is_active=True,
        deliveries__state=Delivery.State.FAILED,
        deliveries__event__is_sample=False,
        deliveries__finished_at__gt=timezone.now() - RECENT_FAILURE_WINDOW,
    )
    counted = failing.annotate(count=Count("deliveries"), since=Min("deliveries__finished_at"))
    return counted.select_related("partner").order_by("since")


def _recently_failed(kind: type[Work]) -> QuerySet[Work]:
    recent = kind._default_manager.filter(finished_at__gt=timezone.now() - RECENT_FAILURE_WINDOW)
    return recent.filter(state=Work.State.FAILED).order_by("created_at")


Section(
    "failed_webhooks",
    "Failed webhooks",
    _failing_endpoints,
    lambda e: Item(
        e.since,
        e,
        ("retry_failed", "pause"),
        f"{e.partner} ({e.mode}), {e.url}. Failed: {e.count}.",
    ),
)
Section(
    "untold_outages",
    "Failing webhooks with no admin to mail",
    lambda: untold_outages().select_related("partner"),
    lambda e: Item(
        e.outage_since,
        e.partner,
        ("invite",),
        f"{e.partner} has not been told that {e.pk}, at {e.url}, keeps failing.",
    ),
)
for _kind in (Notification, ProviderCall, CardRemoval, Comparison):
    Section(
        f"failed_{_kind._meta.model_name}",
        f"Failed {_kind._meta.verbose_name_plural}",
        partial(_recently_failed, _kind),
        lambda row: Item(row.created_at, row, ("try_again", "replay"), f"{row}: {row.last_error}"),
    )
