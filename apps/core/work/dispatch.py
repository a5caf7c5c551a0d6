"""Wakes workers: by a notification after commit for speed, and by beat's sweep for certainty."""

import threading
import time
from functools import partial

from django.db import transaction
from django.utils import timezone

from apps.core.work.models import Work
from apps.core.work.notifier import request_drain
from apps.core.work.pool import AttemptPool
from apps.core.work.runner import kinds, perform_next

# A drain makes way for a fresh task this often, so that a worker can shut down.
DRAIN_SECONDS = 10

_slots: dict[type[Work], threading.Semaphore] = {}
_pools: dict[type[Work], AttemptPool] = {}


def enqueue_on_commit(kind: type[Work]) -> None:
    """Notify a worker of this kind of work once the transaction commits."""
    transaction.on_commit(partial(request_drain, kind))


def retry_now(row: Work) -> None:
    """Schedule one more attempt now, whatever the row's state. The caller holds the row's lock."""
    row.state, row.due_at, row.finished_at = Work.State.WAITING, timezone.now(), None
    row.save(update_fields=["state", "due_at", "finished_at"])
    enqueue_on_commit(type(row))


def sweep() -> None:
    """Notify workers of all due work, in case an earlier notification was lost."""
    now = timezone.now()
    for kind in kinds():
        for _ in range(kind.threads_needed(now)):
            request_drain(kind)


def drain(kind: type[Work]) -> None:
    """Run due rows until none is left, or queue a new task for the rest after `DRAIN_SECONDS`."""
    if kind.pool_size:
        pool = _pools.get(kind) or _pools.setdefault(kind, AttemptPool(kind))
        pool.dispatch(seconds=DRAIN_SECONDS)
        return
    slots = _slots.setdefault(kind, threading.Semaphore(kind.slots))
    if not slots.acquire(blocking=False):
        return  # the threads that hold the slots will come to this row
    try:
        requeue_at = time.monotonic() + DRAIN_SECONDS
        while (found := perform_next(kind)) and time.monotonic() < requeue_at:
            pass
    finally:
        slots.release()
    if found:
        request_drain(kind)
