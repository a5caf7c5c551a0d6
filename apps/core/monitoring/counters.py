"""Counters that add up over every process and server.

A process counts in memory, and a thread adds that to one Redis hash each second, so no request
waits for Redis. A process that ends loses its last second, and the totals never fall.
"""

import logging
import os
import threading
import time
from collections import Counter
from contextlib import suppress

from django.conf import settings
from django_redis import get_redis_connection
from redis import RedisError

from apps.core.monitoring.logs import is_fault

FLUSH_SECONDS = 1
LOGGED_ERRORS = "logged_errors"


class SharedCounters:
    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        """Forget what has not been sent to Redis."""
        self._lock = threading.Lock()
        self._pending: Counter[str] = Counter()
        self._has_thread = False

    def add(self, *amounts: tuple[str, int]) -> None:
        """Add to each named counter. Names must come from a fixed set, since none ever expires."""
        with self._lock:
            for name, amount in amounts:
                self._pending[name] += amount
            if not self._has_thread:
                with suppress(RuntimeError):  # out of threads, so the next call tries again
                    threading.Thread(target=self._run, name="counters", daemon=True).start()
                    self._has_thread = True

    def flush(self) -> None:
        """Send this process's counts to Redis. While it is down, raise RedisError and keep them."""
        redis = get_redis_connection()
        # A write that times out may still be carried out, so it is never repeated. The ping is
        # what keeps an outage from costing more than one batch.
        redis.ping()
        with self._lock:
            pending, self._pending = self._pending, Counter()
        with redis.pipeline() as transaction:
            for name, amount in pending.items():
                transaction.hincrby(_key(), name, amount)
            transaction.execute()

    def _run(self) -> None:
        while True:
            time.sleep(FLUSH_SECONDS)
            with self._lock:
                if not self._pending:
                    self._has_thread = False
                    return
            with suppress(RedisError):
                self.flush()


counters = SharedCounters()
os.register_at_fork(after_in_child=counters.reset)


def totals() -> Counter[str]:
    """Return what all processes have sent, or raise RedisError."""
    stored = get_redis_connection().hgetall(_key())
    return Counter({name.decode(): int(total) for name, total in stored.items()})


def _key() -> str:
    return f"{settings.REDIS_PREFIX}:counters"


class ErrorCountingHandler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        if settings.METRICS_TOKEN and is_fault(record):
            counters.add((LOGGED_ERRORS, 1))
