"""Getting a worker to look: a nudge after commit for speed, and beat's sweep for certainty."""

import logging
import threading
import time
from functools import partial

from celery import current_app
from django.db import transaction
from django.utils import timezone
from kombu.exceptions import OperationalError
from redis import RedisError

from apps.core.work.models import Work
from apps.core.work.runner import kinds, perform_next

logger = logging.getLogger(__name__)

# A drain hands over to a fresh task this often, so that a worker can shut down.
DRAIN_SECONDS = 10
# After a failed nudge, requests do not wait on the broker again for this long.
BROKER_REST_SECONDS = 5

_slots: dict[type[Work], threading.Semaphore] = {}
_broker_rests_until = 0.0


def nudge(kind: type[Work]) -> None:
    transaction.on_commit(partial(_ask_for_drain, kind), robust=True)


def start_again(row: Work) -> None:
    """One more attempt, now, whatever became of the others. The caller holds the row's lock."""
    row.state, row.due_at, row.finished_at = Work.State.WAITING, timezone.now(), None
    row.save(update_fields=["state", "due_at", "finished_at"])
    nudge(type(row))


def sweep() -> None:
    now = timezone.now()
    for kind in kinds():
        for _ in range(kind.due(now)[: kind.slots].count()):
            _ask_for_drain(kind)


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
        _ask_for_drain(kind)


def _ask_for_drain(kind: type[Work]) -> None:
    global _broker_rests_until
    if time.monotonic() < _broker_rests_until:
        return
    try:
        current_app.send_task(
            "apps.core.tasks.drain_work",
            [kind._meta.label],
            expires=60,
            ignore_result=True,
            retry_policy={"max_retries": 1, "interval_start": 0, "interval_step": 0},
        )
    except (OperationalError, RedisError):
        _broker_rests_until = time.monotonic() + BROKER_REST_SECONDS
        logger.warning("Redis is not answering. Work waits for the sweep.")
