from django.utils import timezone

from apps.accounts.models import SignInLink, SpentLink, UsageCounter
from apps.core.work.cleanup import cleanup_job


@cleanup_job
def delete_expired_links_and_counters() -> None:
    for model in (SignInLink, SpentLink, UsageCounter):
        model.objects.filter(expires_at__lt=timezone.now()).delete()
