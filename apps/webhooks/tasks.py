from datetime import timedelta

from django.utils import timezone

from apps.core import housekeeping, work
from apps.webhooks.delivery import deliver
from apps.webhooks.models import Attempt, Delivery, Endpoint

work.handles(Delivery)(deliver)


@housekeeping.chore
def forget_old_secrets_and_replies() -> None:
    now = timezone.now()
    Endpoint.objects.filter(previous_secret_expires_at__lt=now).update(
        previous_secret="", previous_secret_expires_at=None
    )
    # A reply may quote the event, names and all.
    Attempt.objects.filter(started_at__lt=now - timedelta(days=30)).delete()
