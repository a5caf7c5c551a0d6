from datetime import timedelta

from django.utils import timezone

from apps.core import housekeeping
from apps.ledger.models import Verification
from apps.ledger.verification import verify


@housekeeping.chore
def verify_the_books_daily() -> None:
    if not Verification.objects.filter(created_at__gt=timezone.now() - timedelta(days=1)).exists():
        verify()
