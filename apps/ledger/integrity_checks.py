from collections.abc import Iterator

from django.db.models import Count, F, Sum

from apps.core import tallies
from apps.ledger.models import Entry, Line
from apps.ledger.verification import Rule, check, check_totals, mismatches


@check
def entries_are_complete_and_balanced() -> Iterator[Rule]:
    """Check that each entry has all of its lines, and that they sum to zero.

    The triggers enforce this, but a restore or a superuser can bypass them. A change here needs
    one in contributions/integrity_screen.py too.
    """
    yield from mismatches(
        Entry.objects.all(), "the number of lines", found=Count("lines"), expected=F("line_count")
    )
    totals = Line.objects.values_list("entry", "unit").annotate(total=Sum("amount"))
    yield Rule(
        Entry,
        totals.exclude(total=0),
        lambda unit, total: [f"its {unit} lines add up to {total}, and should add up to 0"],
        key="entry",
    )


# They hold no money, and only a count of the whole table can show that one is wrong.
check_totals(daily=False)(tallies.check_tallies)
