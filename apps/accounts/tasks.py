from django.utils import timezone

from apps.accounts.models import SignInLink
from apps.core.work.cleanup import cleanup_job


@cleanup_job
def delete_expired_links() -> None:
    SignInLink.objects.filter(expires_at__lt=timezone.now()).delete()
