"""Getting a worker to look: a nudge after commit for speed, and beat's sweep for certainty."""

import threading
import time
from functools import partial

from django.db import transaction
from django.utils import timezone

from apps.core.work.models import Work
from apps.core.work.notifier import request_drain
from apps.core.work.runner import kinds, perform_next

# A drain hands over to a fresh task this often, so that a worker can shut down.
DRAIN_SECONDS = 10

_slots: dict[type[Work], threading.Semaphore] = {}


def enqueue_on_commit(kind: type[Work]) -> None:
    transaction.on_commit(partial(request_drain, kind))


def retry_now(row: Work) -> None:
    """One more attempt, now, whatever became of the others. The caller holds the row's lock."""
    row.state, row.due_at, row.finished_at = Work.State.WAITING, timezone.now(), None
    row.save(update_fields=["state", "due_at", "finished_at"])
    enqueue_on_commit(type(row))


def sweep() -> None:
    now = timezone.now()
    for kind in kinds():
        for _ in range(kind.threads_needed(now)):
            request_drain(kind)


def drain(kind: type[Work]) -> None:
    slots = _slots.setdefault(kind, threading.Semaphore(kind.slots))
    if not slots.acquire(blocking=False):
        return  # the threads that hold the slots will come to this row
    try:
        hand_over_at = time.monotonic() + DRAIN_SECONDS
        while (found := perform_next(kind)) and time.monotonic() < hand_over_at:
            pass
    finally:
        slots.release()
    if found:
        request_drain(kind)
