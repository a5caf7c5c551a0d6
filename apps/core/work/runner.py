"""One attempt at one row: lease it, call its handler with no lock held, record the outcome."""

import logging
from collections.abc import Callable
from typing import Any, TypeVar

from django.db import connection, models, transaction
from django.utils import timezone

from apps.core.work.models import Work

logger = logging.getLogger(__name__)

W = TypeVar("W", bound=Work)
_handlers: dict[type[Work], Callable[[Any], None]] = {}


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
        row = _lease(kind.claimable(timezone.now()).order_by("due_at"))
    if row is not None:
        _attempt(row)
    return row is not None


def perform_now(row: W) -> W:
    """Attempt this row whether due or not, unless it is done or someone else is at it."""
    kind = type(row)
    with transaction.atomic():
        leased = _lease(kind.unleased(timezone.now()).filter(pk=row.pk).exclude(state="done"))
    if leased is None:
        return kind._default_manager.get(pk=row.pk)
    _attempt(leased)
    return leased


def release_connection() -> None:
    """Before a slow call, give the database connection back for other threads to use."""
    if not connection.in_atomic_block:
        connection.close()


def _lease(candidates: models.QuerySet[W]) -> W | None:
    row = next(iter(candidates.select_for_update(skip_locked=True, of=["self"])[:1]), None)
    if row is not None:
        row.state = Work.State.WAITING
        row.attempts += 1
        row.leased_until = timezone.now() + row.lease
        row.save(update_fields=["state", "attempts", "leased_until"])
    return row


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
    row.leased_until, row.last_error = None, error or ""
    if may_retry and row.attempts <= len(row.retry_delays):
        row.due_at = now + row.retry_delays[row.attempts - 1]
    else:
        row.state = Work.State.DONE if error is None else Work.State.FAILED
        row.finished_at = now
    changed = ("state", "due_at", "leased_until", "last_error", "finished_at")
    # The count fences off a slow worker whose lease has passed to another.
    this_attempt = type(row)._default_manager.filter(pk=row.pk, attempts=row.attempts)
    this_attempt.filter(state=Work.State.WAITING).update(
        **{name: getattr(row, name) for name in changed}
    )
