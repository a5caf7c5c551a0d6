from datetime import timedelta

from celery import shared_task
from django.utils import timezone

from apps.core.work.cleanup import cleanup_job
from apps.webhooks import outages
from apps.webhooks.models import Attempt, Endpoint


@shared_task
def end_settled_outages() -> None:
    outages.end_settled_outages()


@cleanup_job
def delete_old_secrets_and_attempts() -> None:
    now = timezone.now()
    Endpoint.objects.filter(previous_secret_expires_at__lt=now).update(
        previous_secret="", previous_secret_expires_at=None
    )
    # A response may quote the event, names and all.
    Attempt.objects.filter(started_at__lt=now - timedelta(days=30)).delete()
