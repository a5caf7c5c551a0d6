from datetime import timedelta

from django.utils import timezone

from apps.boards.limits import DRAFT_RETENTION, VISITOR_DRAFT_RETENTION
from apps.boards.models import Draft, VisitorDraft
from apps.boards.pictures.storage import delete_pictures, unused_pictures
from apps.core.work.cleanup import cleanup_job


@cleanup_job
def delete_abandoned_drafts_and_pictures() -> None:
    now = timezone.now()
    Draft.objects.filter(updated_at__lt=now - DRAFT_RETENTION).delete()
    VisitorDraft.objects.filter(updated_at__lt=now - VISITOR_DRAFT_RETENTION).delete()
    # The day is for an upload that is still on its way into a draft.
    delete_pictures(unused_pictures(created_before=now - timedelta(days=1)))
