from typing import Any

from django import template

from apps.transfers.models import CURRENT_STATUSES, RailTransfer
from apps.transfers.progress import progress_of
from apps.transfers.subjects import subject_of

register = template.Library()


@register.inclusion_tag("transfers/progress.html")
def transfer_progress(record_id: str) -> dict[str, Any]:
    """Show the steps and the expected day of a payout, withdrawal or refund that a rail pays."""
    current = RailTransfer.objects.filter(subject_id=record_id, status__in=CURRENT_STATUSES)
    if (transfer := current.first()) is None:
        return {}
    return {"record_id": record_id, "progress": progress_of(transfer, subject_of(transfer))}
