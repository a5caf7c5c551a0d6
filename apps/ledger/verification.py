"""Recomputes every stored total. Each app registers its checks in its own `integrity_checks.py`."""

import logging
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from django.db.models import BigIntegerField, Case, F, Q, QuerySet, When

from apps.core.postgres.reading import consistent_snapshot, stream
from apps.ledger.models import Verification

logger = logging.getLogger(__name__)

MAX_STORED = 100
Check = Callable[[], Iterator[str]]
CHECKS: list[Check] = []


def check(function: Check) -> Check:
    """Register an integrity check: a generator of one message for each difference."""
    CHECKS.append(function)
    return function


def mismatches(rows: QuerySet[Any], what: str, *, found: Any, expected: Any) -> Iterator[str]:
    """Compare two expressions in the database, and describe each row where they differ."""
    if not rows.exists():  # a part that is not in use: this takes far less than building the query
        return
    differing = rows.annotate(is_now=found, should_be=expected).exclude(is_now=F("should_be"))
    for pk, actual, correct in stream(differing.values_list("pk", "is_now", "should_be")):
        yield f"{pk}: {what} is {actual}, and should be {correct}"


def violations(rows: QuerySet[Any], rules: Mapping[str, Any]) -> Iterator[str]:
    """Describe each row that meets a condition which no row should."""
    if not rows.exists():
        return
    for problem, condition in rules.items():
        for pk in stream(rows.filter(condition).values_list("pk", flat=True)):
            yield f"{pk}: {problem}"


def amount_if(condition: Q, amount: Any) -> Case:
    """Build an expression that is `amount` where the condition holds, and zero elsewhere."""
    return Case(When(condition, then=amount), default=0, output_field=BigIntegerField())


def verify(log: Callable[[str], object] = logger.error) -> Verification:
    """Run every check, log each difference, and store the result.

    Admin's home page and the metrics read it.
    """
    count, stored = 0, []
    for count, difference in enumerate(differences(), start=1):
        log(difference)
        if count <= MAX_STORED:
            stored.append(difference)
    return Verification.objects.create(difference_count=count, first_differences="\n".join(stored))


def differences() -> Iterator[str]:
    with consistent_snapshot():
        for function in CHECKS:
            yield from function()
