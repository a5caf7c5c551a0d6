from django.db.models import Count, Min, QuerySet

from apps.boards.models import DreamBoard
from apps.ops.worklist.sections import Item, Section


def _reported_boards() -> QuerySet[DreamBoard]:
    reported = DreamBoard.objects.filter(reports__isnull=False, reports__closed_at=None)
    return reported.annotate(
        open_reports=Count("reports"), since=Min("reports__created_at")
    ).order_by("since")


Section(
    "reported_boards",
    "Reported boards",
    _reported_boards,
    lambda b: Item(b.since, b, ("hide", "dismiss_reports"), f"{b}. Reports: {b.open_reports}."),
)
