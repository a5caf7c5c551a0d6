from django.utils import timezone

from apps.api.idempotency import RETENTION
from apps.core.work.cleanup import cleanup_job
from apps.partners.models import IdempotentRequest


@cleanup_job
def delete_old_idempotency_keys() -> None:
    IdempotentRequest.objects.filter(created_at__lt=timezone.now() - RETENTION).delete()
