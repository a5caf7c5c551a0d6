from collections.abc import Iterator

from django.db.models import Count, F, Sum

from apps.core import tallies
from apps.core.postgres.reading import stream
from apps.ledger.models import Entry, Line
from apps.ledger.verification import check, mismatches


@check
def entries_are_complete_and_balanced() -> Iterator[str]:
    """Check that each entry has all of its lines, and that they sum to zero.

    The triggers enforce this, but a restore or a superuser can bypass them.
    """
    yield from mismatches(
        Entry.objects.all(), "the number of lines", found=Count("lines"), expected=F("line_count")
    )
    totals = Line.objects.values_list("entry", "unit").annotate(total=Sum("amount"))
    for entry_id, unit, total in stream(totals.exclude(total=0)):
        yield f"{entry_id}: its {unit} lines add up to {total}, and should add up to 0"


check(tallies.check_tallies)
