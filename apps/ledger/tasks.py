from datetime import timedelta

from django.utils import timezone

from apps.core.work.cleanup import cleanup_job
from apps.ledger.models import Verification
from apps.ledger.verification import verify_daily


@cleanup_job
def verify_the_books_daily() -> None:
    if not Verification.objects.filter(created_at__gt=timezone.now() - timedelta(days=1)).exists():
        verify_daily()
