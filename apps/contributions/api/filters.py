from typing import Any

from django.db.models import Count, Max, Min, QuerySet

from apps.api.filters import ChoiceFilter, CreatedFilters, DateTimeFilter, IdFilter
from apps.boards.api.references import ExternalIdFilter
from apps.contributions.models import PaymentStatus


class BoardContributionFilters(CreatedFilters):
    status = ChoiceFilter(choices=PaymentStatus.choices)
    provider = IdFilter(help_text="Such as `payfast`.")
    completed_after = DateTimeFilter("completed_at", "gte", help_text="Paid at or after this time.")
    completed_before = DateTimeFilter("completed_at", "lt", help_text="Paid before this time.")


class ContributionFilters(BoardContributionFilters):
    dream_board_id = IdFilter("board_id")
    dream_board_external_id = ExternalIdFilter("board__external_id")

    def filter_queryset(self, queryset: QuerySet[Any]) -> QuerySet[Any]:
        rows: QuerySet[Any] = super().filter_queryset(queryset)
        given = self.form.cleaned_data
        is_by_time_paid = given["completed_after"] or given["completed_before"]
        return _bounded_by_creation(rows) if is_by_time_paid else rows


def _bounded_by_creation(rows: QuerySet[Any]) -> QuerySet[Any]:
    """Return the same rows, limited to the period in which they were made.

    A list is read in order of creation. Without this, a page of what was paid on one day would
    read past every contribution made after that day, or before it.
    """
    # The count keeps PostgreSQL from finding the two ends by that same scan.
    span = rows.aggregate(first=Min("created_at"), last=Max("created_at"), rows=Count("*"))
    if not span["rows"]:
        return rows.none()
    return rows.filter(created_at__range=(span["first"], span["last"]))
