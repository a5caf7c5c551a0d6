from datetime import timedelta

from django.utils import timezone

from apps.core.work.cleanup import cleanup_job
from apps.ops.models import PayoutSheet, UsedForm


@cleanup_job
def delete_old_forms_and_sheets() -> None:
    now = timezone.now()
    UsedForm.objects.filter(created_at__lt=now - timedelta(days=7)).delete()
    PayoutSheet.objects.filter(created_at__lt=now - timedelta(days=1)).delete()
