from django.utils import timezone

from apps.core.work.cleanup import cleanup_job
from apps.portal.models import ApiLogin


@cleanup_job
def delete_expired_api_logins() -> None:
    ApiLogin.objects.filter(expires_at__lt=timezone.now()).delete()
