"""Recomputes every stored total. Each app registers its checks in its own `integrity_checks.py`."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from django.db import connection, transaction
from django.db.models import F, QuerySet

from apps.ledger.models import Verification

logger = logging.getLogger(__name__)

MAX_STORED = 100
Check = Callable[[], Iterator[str]]
CHECKS: list[Check] = []


def check(function: Check) -> Check:
    CHECKS.append(function)
    return function


def mismatches(rows: QuerySet[Any], what: str, *, found: Any, expected: Any) -> Iterator[str]:
    """Compare two expressions in the database, and describe each row where they differ."""
    differing = rows.annotate(found=found, expected=expected).exclude(found=F("expected"))
    for pk, is_now, should_be in differing.values_list("pk", "found", "expected").iterator():
        yield f"{pk}: {what} is {is_now}, and should be {should_be}"


def verify(tell: Callable[[str], object] = logger.error) -> Verification:
    """Tells each difference, and stores the result for admin's home page and the metrics."""
    count, first = 0, []
    for count, difference in enumerate(differences(), start=1):
        tell(difference)
        if count <= MAX_STORED:
            first.append(difference)
    return Verification.objects.create(difference_count=count, first_differences="\n".join(first))


def differences() -> Iterator[str]:
    with _one_snapshot():
        for function in CHECKS:
            yield from function()


@contextmanager
def _one_snapshot() -> Iterator[None]:
    """Payments go on meanwhile, and must not show up in one total but not the next."""
    is_outermost = not connection.in_atomic_block
    with transaction.atomic():
        if is_outermost:
            with connection.cursor() as cursor:
                cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY")
        yield
