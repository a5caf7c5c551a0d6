"""Finds the records that are new or have changed since a run, with no help from their writers.

An id starts with the time at which it was made, so new rows are at the end of each primary key.
An old row that a service changes is named by a new ledger entry or a new audit entry.
"""

from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import Any, NamedTuple

from django.conf import settings
from django.db import connection
from django.db.models import Model, QuerySet
from django.db.models.functions import Right
from django.utils import timezone

from apps.core.ids import lowest_id
from apps.core.models import AuditEntry
from apps.core.postgres.reading import chunks, stream
from apps.ledger.models import Entry, Line
from apps.ledger.verification.ids import Ids, prefix_of
from apps.ledger.verification.registry import AFFECTED_PATHS, CHECKS

IDS_AT_A_TIME = 2000
# Servers' clocks differ, and a row's id can be made before its transaction starts.
OVERLAP = timedelta(hours=1)
_OLDEST_TRANSACTION_AGE = """
    SELECT clock_timestamp() - min(xact_start) FROM pg_stat_activity
    WHERE datname = current_database() AND backend_type = 'client backend'
"""
# A migration writes a later row, and a restore writes this one again in another transaction.
_LAST_MIGRATION = (
    "SELECT tableoid::text, xmin::text FROM django_migrations ORDER BY id DESC LIMIT 1"
)


class Checkpoint(NamedTuple):
    """How far a run saw everything. Its fields are stored with the run's result."""

    checked_until: datetime
    last_audit_id: int
    installation: str


def take_checkpoint() -> Checkpoint:
    """Return the point before which everything has committed. Call it before reading the books.

    Ids are not committed in order, so it lies before the oldest transaction that is still open.
    """
    now = timezone.now()
    with connection.cursor() as cursor:
        cursor.execute(_OLDEST_TRANSACTION_AGE)
        until = now - (cursor.fetchone()[0] or timedelta()) - OVERLAP
        cursor.execute(_LAST_MIGRATION)
        installation = " ".join([settings.VERSION, *cursor.fetchone()])
    audit_ids = AuditEntry.objects.filter(created_at__lt=until).values_list("pk", flat=True)
    return Checkpoint(until, audit_ids.last() or 0, installation)


def changed_since(checkpoint: Checkpoint) -> Iterator[Ids]:
    """Yield the records that changed, some at a time, each with those that it affects."""
    first, *others = _sources(checkpoint)
    # By time, so that a payment comes with its contribution, and neither is checked twice.
    rows = first.union(*others).order_by("made")
    for chunk in chunks((each for each, _made in stream(rows)), IDS_AT_A_TIME):
        changed, ids = Ids(chunk), Ids(chunk)
        for model, paths in AFFECTED_PATHS.items():
            for row in model._default_manager.filter(pk__in=changed.of(model)).values_list(*paths):
                ids.update(row)
        yield ids


def _sources(checkpoint: Checkpoint) -> Iterator[QuerySet[Any, Any]]:
    def new(model: type[Model]) -> QuerySet[Any]:
        first_id = lowest_id(prefix_of(model), checkpoint.checked_until)
        return model._default_manager.filter(pk__gte=first_id)

    first_entry_id = lowest_id(prefix_of(Entry), checkpoint.checked_until)
    audited = AuditEntry.objects.filter(pk__gt=checkpoint.last_audit_id)
    models = dict.fromkeys(
        [*(rule.model for each in CHECKS for rule in each.rules), *AFFECTED_PATHS]
    )
    sources: list[tuple[QuerySet[Any], str]] = [
        (new(Entry), "subject_id"),
        (Line.objects.filter(entry__gte=first_entry_id), "owner"),
        (audited, "subject_id"),
        (audited, "board_id"),
        *((new(model), "pk") for model in models),
    ]
    for rows, field in sources:
        yield rows.order_by().annotate(made=Right(field, 24)).values_list(field, "made")
