import logging
from datetime import timedelta

from celery import Task, shared_task
from django.utils import timezone

from apps.contributions import addresses, unclaimed
from apps.contributions.dispute_tracking.updates import read_disputes
from apps.contributions.donations import links, monthly
from apps.contributions.models import Notification
from apps.contributions.reconciliation import daily_comparison, polling
from apps.core.modes import Mode
from apps.core.work.cleanup import cleanup_job
from apps.gateways import registry
from apps.gateways.types import GatewayError

logger = logging.getLogger(__name__)

NOTIFICATION_RETENTION = timedelta(days=90)

cleanup_job(daily_comparison.schedule_daily_comparisons)
cleanup_job(links.erase_donors_of_finished_links)
cleanup_job(addresses.erase_unneeded_addresses)
cleanup_job(unclaimed.remind_guests)
cleanup_job(monthly.delete_unused_cards)


@shared_task
def charge_monthly_gifts() -> None:
    monthly.charge_due_gifts()


@shared_task
def poll_providers() -> None:
    _enqueue_for_each_gateway(check_open_checkouts)


# A task keeps the name that it was released under, so that queued messages still find it.
@shared_task(name="apps.contributions.tasks.look_for_strays")
def reconcile_providers() -> None:
    _enqueue_for_each_gateway(reconcile_recent_payments)


@shared_task
def check_open_checkouts(provider: str, mode: str) -> None:
    if gateway := registry.find(provider, mode):
        polling.check_open_checkouts(gateway)


@shared_task(name="apps.contributions.tasks.book_recent_strays")
def reconcile_recent_payments(provider: str, mode: str) -> None:
    if gateway := registry.find(provider, mode):
        polling.reconcile_recent_payments(gateway)


@shared_task
def poll_disputes() -> None:
    _enqueue_for_each_gateway(check_disputes)


@shared_task
def check_disputes(provider: str, mode: str) -> None:
    if gateway := registry.find(provider, mode):
        try:
            read_disputes(gateway)
        except GatewayError as error:
            logger.warning("Disputes could not be listed: %s", error)


@cleanup_job
def delete_old_notifications() -> None:
    Notification.objects.filter(created_at__lt=timezone.now() - NOTIFICATION_RETENTION).delete()


def _enqueue_for_each_gateway(task: "Task[[str, str], None]") -> None:
    """Queue the task for each provider and mode, so that one provider's outage delays no other."""
    for mode in Mode.values:
        for gateway in registry.configured(mode):
            task.apply_async((gateway.name, mode), expires=60)
