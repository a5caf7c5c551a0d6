"""One attempt at one row: lease it, call its handler with no lock held, record the outcome."""

import logging
from collections.abc import Callable
from typing import Any, TypeVar

from django.db import connection, transaction
from django.utils import timezone

from apps.core.postgres import run_prepared
from apps.core.work.models import Work

logger = logging.getLogger(__name__)

W = TypeVar("W", bound=Work)
_handlers: dict[type[Work], Callable[[Any], None]] = {}

# Plain SQL, since every payment and webhook runs both.
_LEASE = """
    UPDATE {table} SET state = 'waiting', attempts = attempts + 1, leased_until = %(until)s
    WHERE {pk} = %(id)s AND state <> 'done' AND (leased_until IS NULL OR leased_until <= %(now)s)
    RETURNING attempts
"""
# The count fences off a slow worker whose lease has passed to another.
_FINISH = """
    UPDATE {table}
    SET state = %s, due_at = %s, last_error = %s, finished_at = %s, leased_until = NULL
    WHERE {pk} = %s AND attempts = %s AND state = 'waiting'
"""


class TryAgain(Exception):
    """An expected failure that may pass. Its text is stored and logged."""


class GiveUp(Exception):
    """A failure that waiting will not mend."""


def handles(kind: type[W]) -> Callable[[Callable[[W], None]], Callable[[W], None]]:
    def register(handler: Callable[[W], None]) -> Callable[[W], None]:
        _handlers[kind] = handler
        return handler

    return register


def kinds() -> list[type[Work]]:
    return list(_handlers)


def perform_next(kind: type[Work]) -> bool:
    """Attempt the row that has been due longest. False if there is none."""
    with transaction.atomic():
        row = kind.lock_next(timezone.now())
        is_ours = row is not None and _lease(row)
    if row and is_ours:
        _attempt(row)
    return row is not None


def perform_now(row: W) -> W:
    """Attempt this row whether due or not, unless it is done or someone else is at it."""
    if _lease(row):
        _attempt(row)
    else:
        row.refresh_from_db()
    return row


def release_connection() -> None:
    """Before a slow call, give the database connection back for other threads to use."""
    if not connection.in_atomic_block:
        connection.close()


def _on_table_of(row: Work, sql: str) -> str:
    return sql.format(table=row._meta.db_table, pk=row._meta.pk.column)


def _lease(row: Work) -> bool:
    now = timezone.now()
    until = now + row.lease
    leased = run_prepared(_on_table_of(row, _LEASE), {"id": row.pk, "now": now, "until": until})
    if leased:
        row.state, row.attempts, row.leased_until = Work.State.WAITING, leased[0][0], until
    return bool(leased)


def _attempt(row: Work) -> None:
    try:
        _handlers[type(row)](row)
    except (TryAgain, GiveUp) as error:
        logger.info("%s, attempt %d: %s", row.pk, row.attempts, error)
        _finish(row, error=str(error), may_retry=isinstance(error, TryAgain))
    except Exception as error:
        logger.exception("%s crashed on attempt %d", row.pk, row.attempts)
        _finish(row, error=f"Internal error ({type(error).__name__})", may_retry=True)
    else:
        _finish(row, error=None, may_retry=False)


def _finish(row: Work, *, error: str | None, may_retry: bool) -> None:
    now = timezone.now()
    row.leased_until, row.last_error = None, (error or "").replace("\x00", "")
    if may_retry and row.attempts <= len(row.retry_delays):
        row.due_at, row.finished_at = now + row.retry_delays[row.attempts - 1], None
    else:
        row.state, row.finished_at = Work.State.DONE if error is None else Work.State.FAILED, now
    outcome = [str(row.state), row.due_at, row.last_error, row.finished_at]
    run_prepared(_on_table_of(row, _FINISH), [*outcome, row.pk, row.attempts])
