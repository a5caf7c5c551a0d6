"""Records that workers and beat are running.

A heartbeat is a time in Redis, for /metrics and `chipin doctor`. It also touches HEARTBEAT_FILE,
so that a container's health check can judge its own process without starting Python.
"""

import logging
import time
from pathlib import Path
from typing import Any

from celery import Celery, bootsteps, signals
from django.conf import settings
from django.db import connection
from django_redis import get_redis_connection
from redis import RedisError

from apps.core import outbound

logger = logging.getLogger(__name__)

PROCESSES = ("worker", "beat")
INTERVAL_SECONDS = 10
MAX_AGE_SECONDS = 60


def record(process: str) -> None:
    try:
        get_redis_connection().hset(_key(), process, time.time())
        if settings.HEARTBEAT_FILE:
            Path(settings.HEARTBEAT_FILE).touch()
    except (OSError, RedisError) as error:
        logger.warning("The heartbeat was not recorded (%s)", type(error).__name__)


def latest() -> dict[str, float]:
    """Return the Unix time of each kind of process's last heartbeat, or 0 if Redis has none."""
    times = get_redis_connection().hmget(_key(), PROCESSES)
    return {process: float(at or 0) for process, at in zip(PROCESSES, times, strict=True)}


def ping() -> None:
    """Request HEARTBEAT_URL, if it is set and the database answers.

    Beat has a worker run this, so the pings stop when either does, or Redis, or PostgreSQL.
    """
    if not settings.HEARTBEAT_URL:
        return
    with connection.cursor() as cursor:
        cursor.execute("SELECT 1")
    try:
        reply = outbound.request("GET", settings.HEARTBEAT_URL, from_user=False, truncate=True)
    except outbound.OutboundError as error:
        logger.warning("HEARTBEAT_URL was not reached: %s", error)
        return
    if not reply.is_success:
        logger.warning("HEARTBEAT_URL answered %d", reply.status)


def install(app: Celery) -> None:
    """Make this app's workers and beat record heartbeats."""
    app.steps["consumer"].add(WorkerHeartbeat)
    signals.beat_init.connect(_start_beat_heartbeat)


class WorkerHeartbeat(bootsteps.StartStopStep):
    """Beats from the loop that takes tasks, which runs only while it is connected to Redis."""

    requires = ("celery.worker.consumer.tasks:Tasks",)
    _timer: Any = None

    def start(self, parent: Any) -> None:
        record("worker")
        self._timer = parent.timer.call_repeatedly(INTERVAL_SECONDS, record, ("worker",))

    def stop(self, parent: Any) -> None:
        if self._timer:
            self._timer.cancel()


def _start_beat_heartbeat(**kwargs: Any) -> None:
    """Beat only after sending a task, since a beat that cannot send is of no use."""
    due_at = 0.0

    def after_sending(**kwargs: Any) -> None:
        nonlocal due_at
        if time.monotonic() >= due_at:
            due_at = time.monotonic() + INTERVAL_SECONDS
            record("beat")

    signals.after_task_publish.connect(after_sending, weak=False)


def _key() -> str:
    return f"{settings.REDIS_PREFIX}:heartbeats"
