from datetime import timedelta

from celery import shared_task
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
def poll_providers(*, for_strays: bool = False) -> None:
    """A task for each account, so that one provider's trouble delays no other."""
    for mode in Mode.values:
        for gateway in registry.configured(mode):
            poll_provider.apply_async((gateway.name, mode, for_strays), expires=60)


@shared_task
def look_for_strays() -> None:
    poll_providers(for_strays=True)


@shared_task
def poll_provider(name: str, mode: str, for_strays: bool) -> None:
    if gateway := registry.find(name, mode):
        (polling.book_recent_strays if for_strays else polling.check_open_checkouts)(gateway)


@housekeeping.chore
def delete_old_notifications() -> None:
    Notification.objects.filter(created_at__lt=timezone.now() - NOTIFICATIONS_KEPT_FOR).delete()
