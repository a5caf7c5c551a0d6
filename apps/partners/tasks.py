from django.utils import timezone

from apps.core import housekeeping
from apps.partners.api.idempotency import KEPT_FOR
from apps.partners.models import IdempotentRequest


@housekeeping.chore
def forget_old_idempotency_keys() -> None:
    IdempotentRequest.objects.filter(created_at__lt=timezone.now() - KEPT_FOR).delete()
