from datetime import timedelta

from django.utils import timezone

from apps.contributions.models import Notification, Refund
from apps.contributions.notifications import process_notification
from apps.contributions.refunds.sending import send_refund
from apps.core import housekeeping, work

NOTIFICATIONS_KEPT_FOR = timedelta(days=90)

work.handles(Notification)(process_notification)
work.handles(Refund)(send_refund)


@housekeeping.chore
def delete_old_notifications() -> None:
    Notification.objects.filter(created_at__lt=timezone.now() - NOTIFICATIONS_KEPT_FOR).delete()
