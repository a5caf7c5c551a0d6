from datetime import timedelta

from celery import Task, shared_task
from django.utils import timezone

from apps.contributions import cards, provider_calls
from apps.contributions.donations import links, monthly
from apps.contributions.models import CardRemoval, Comparison, Notification, ProviderCall, Refund
from apps.contributions.notifications import process_notification
from apps.contributions.reconciliation import comparing, polling
from apps.contributions.refunds.sending import send_refund
from apps.core import housekeeping, work
from apps.core.modes import Mode
from apps.gateways import registry

NOTIFICATIONS_KEPT_FOR = timedelta(days=90)

work.handles(Notification)(process_notification)
work.handles(Refund)(send_refund)
work.handles(ProviderCall)(provider_calls.perform_call)
work.handles(CardRemoval)(cards.remove_at_provider)
work.handles(Comparison)(comparing.run_comparison)
housekeeping.chore(comparing.plan_todays_comparisons)
housekeeping.chore(links.forget_givers_of_finished_links)
housekeeping.chore(monthly.forget_unneeded_cards)


@shared_task
def charge_monthly_gifts() -> None:
    monthly.charge_due_gifts()


@shared_task
def poll_providers() -> None:
    _for_each_account(check_open_checkouts)


@shared_task
def look_for_strays() -> None:
    _for_each_account(book_recent_strays)


@shared_task
def check_open_checkouts(provider: str, mode: str) -> None:
    if gateway := registry.find(provider, mode):
        polling.check_open_checkouts(gateway)


@shared_task
def book_recent_strays(provider: str, mode: str) -> None:
    if gateway := registry.find(provider, mode):
        polling.book_recent_strays(gateway)


@housekeeping.chore
def delete_old_notifications() -> None:
    Notification.objects.filter(created_at__lt=timezone.now() - NOTIFICATIONS_KEPT_FOR).delete()


def _for_each_account(task: "Task[[str, str], None]") -> None:
    """A task for each, so that one provider's trouble delays no other."""
    for mode in Mode.values:
        for gateway in registry.configured(mode):
            task.apply_async((gateway.name, mode), expires=60)
