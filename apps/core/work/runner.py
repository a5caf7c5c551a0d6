"""Runs one attempt at one row: lease it, call its handler with no lock held, record the outcome."""

import logging
import threading
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from datetime import datetime
from typing import Any, Generic, TypeVar

from django.db import IntegrityError, connection, transaction
from django.db.models import F, Q
from django.utils import timezone

from apps.core.work.models import Work

logger = logging.getLogger(__name__)

# How `last_error` starts after an exception that the handler did not expect.
CRASHED = "Internal error"

W = TypeVar("W", bound=Work)

_reacquiring = threading.Lock()


class RetryableError(Exception):
    """An expected failure that a retry may fix. Its message is stored and logged."""

    def __init__(self, message: str = "", *, not_before: datetime | None = None) -> None:
        super().__init__(message)
        # For a service that has said when to come back, if that is after the usual delay.
        self.not_before = not_before


class PermanentError(Exception):
    """A failure that a retry will not fix. The row fails at once."""


@dataclass(frozen=True)
class Handler(Generic[W]):
    """The function that performs one kind of work. Calling it directly takes no lease."""

    function: Callable[[W], None]

    def __call__(self, row: W) -> None:
        self.function(row)

    def run_now(self, row: W) -> W:
        """Attempt a row in this thread, due or not, unless it is done or someone else has it."""
        if _lease(row):
            attempt(row, self.function)
        else:
            row.refresh_from_db()
        return row

    def store_and_run(self, row: W) -> bool:
        """Store a new row with its lease, and attempt it in this thread.

        Return False, with nothing done, if a unique constraint refuses it.
        """
        row.attempts, row.leased_until = 1, timezone.now() + row.lease
        try:
            # One statement needs no transaction, only a savepoint if it is in one.
            with transaction.atomic() if connection.in_atomic_block else nullcontext():
                row.save(force_insert=True)
        except IntegrityError:
            return False
        attempt(row, self.function)
        return True


_handlers: dict[type[Work], Callable[[Any], None]] = {}


def handler(kind: type[W]) -> Callable[[Callable[[W], None]], Handler[W]]:
    """Make the decorated function the handler of a `Work` model.

    The app's `AppConfig.ready` imports the module, as it would for a signal receiver.
    """

    def bind(function: Callable[[W], None]) -> Handler[W]:
        _handlers[kind] = function
        return Handler(function)

    return bind


def kinds() -> list[type[Work]]:
    """List the `Work` models that have a handler."""
    return list(_handlers)


def perform_next(kind: type[Work]) -> bool:
    """Attempt the row that has been due longest. Return False if there is none."""
    with transaction.atomic():
        row = kind.lock_next(timezone.now())
        is_leased = row is not None and _lease(row)
    if row and is_leased:
        perform_leased(row)
    return row is not None


@transaction.atomic
def lease_batch(kind: type[Work], *, free_threads: int) -> Sequence[Work]:
    """Lease the next rows for a pool, with one statement."""
    rows = kind.lock_batch(timezone.now(), free_threads=free_threads)
    leased_until = timezone.now() + kind.lease
    if rows:
        kind._default_manager.filter(pk__in=[row.pk for row in rows]).update(
            attempts=F("attempts") + 1, leased_until=leased_until
        )
    for row in rows:
        row.attempts, row.leased_until = row.attempts + 1, leased_until
    return rows


def perform_leased(row: Work) -> None:
    attempt(row, _handlers[type(row)])


def release_connection() -> None:
    """Return the database connection to the pool before a slow call, for other threads to use."""
    if not connection.in_atomic_block:
        connection.close()


def reacquire_connection() -> None:
    """Take a connection again after a slow call, one thread at a time.

    Hundreds of calls can time out together. They queue here, and not ahead of other work in the
    connection pool's own queue.
    """
    with _reacquiring:
        connection.ensure_connection()


def _lease(row: Work) -> bool:
    now = timezone.now()
    available = type(row)._default_manager.filter(
        Q(leased_until=None) | Q(leased_until__lte=now),
        pk=row.pk,
        attempts=row.attempts,
        state__in=(Work.State.WAITING, Work.State.FAILED),
    )
    state, attempts, leased_until = Work.State.WAITING, row.attempts + 1, now + row.lease
    if not available.update(state=state, attempts=attempts, leased_until=leased_until):
        return False
    row.state, row.attempts, row.leased_until = state, attempts, leased_until
    return True


def attempt(row: W, function: Callable[[W], None]) -> None:
    """Call a function with a row that is leased, and record the outcome on the row."""
    try:
        function(row)
    except (RetryableError, PermanentError) as error:
        logger.info("%s, attempt %d: %s", row.pk, row.attempts, error)
        if isinstance(error, RetryableError):
            _finish(row, error=str(error), may_retry=True, not_before=error.not_before)
        else:
            _finish(row, error=str(error), may_retry=False)
    except Exception as error:
        logger.exception("%s crashed on attempt %d", row.pk, row.attempts)
        _finish(row, error=f"{CRASHED} ({type(error).__name__})", may_retry=True)
    else:
        _finish(row, error=None, may_retry=False)


def _finish(
    row: Work, *, error: str | None, may_retry: bool, not_before: datetime | None = None
) -> None:
    now = timezone.now()
    row.leased_until, row.last_error = None, (error or "").replace("\x00", "")
    if may_retry and (delay := row.next_retry_delay()) is not None:
        row.due_at = max(now + delay, not_before or now)
        row.finished_at = None
    else:
        row.state, row.finished_at = Work.State.DONE if error is None else Work.State.FAILED, now
    # The count of attempts fences off a slow worker whose lease has passed to another.
    type(row)._default_manager.filter(
        pk=row.pk, attempts=row.attempts, state=Work.State.WAITING
    ).update(
        state=row.state,
        due_at=row.due_at,
        last_error=row.last_error,
        finished_at=row.finished_at,
        leased_until=None,
    )
