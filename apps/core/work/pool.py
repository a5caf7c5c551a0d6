"""Runs a kind of work on threads of its own, so that attempts that hang hold none of Celery's.

One task at a time is the dispatcher. It leases rows in batches and never waits for one of them, so
a row that may start does so at once, whatever the others are doing.
"""

import logging
import threading
import time
from concurrent.futures import ThreadPoolExecutor

from apps.core.work.models import Work
from apps.core.work.notifier import request_drain
from apps.core.work.runner import lease_batch, perform_leased, release_connection

logger = logging.getLogger(__name__)


class AttemptPool:
    def __init__(self, kind: type[Work]) -> None:
        self._kind = kind
        self._threads = ThreadPoolExecutor(kind.pool_size, thread_name_prefix=kind.__name__)
        # Guards the three fields below.
        self._changed = threading.Condition()
        self._free_threads = kind.pool_size
        self._has_dispatcher = False
        self._may_have_work = False

    def dispatch(self, *, seconds: float) -> None:
        """Start due rows until the pool is idle or `seconds` have passed.

        If another thread is the dispatcher already, wake it and return.
        """
        with self._changed:
            if self._wake_dispatcher():
                return
            self._has_dispatcher = True
        requeue_at = time.monotonic() + seconds
        try:
            while self._wait_for_work(until=requeue_at):
                self._start_batch()
        finally:
            with self._changed:
                self._has_dispatcher = False
                is_unfinished = self._may_have_work
        if is_unfinished:
            request_drain(self._kind)

    def _wake_dispatcher(self) -> bool:
        """Note that a row may be able to start, and return whether a dispatcher will see that."""
        self._may_have_work = True
        self._changed.notify()
        return self._has_dispatcher

    def _wait_for_work(self, *, until: float) -> bool:
        with self._changed:
            self._changed.wait_for(
                lambda: self._may_have_work or self._free_threads == self._kind.pool_size,
                timeout=until - time.monotonic(),
            )
            if not self._may_have_work or time.monotonic() >= until:
                return False
            self._may_have_work = False
            return True

    def _start_batch(self) -> None:
        try:
            # Only the dispatcher takes threads, so at least this many stay free.
            rows = lease_batch(self._kind, free_threads=self._free_threads)
        finally:
            release_connection()
        with self._changed:
            self._may_have_work |= len(rows) == self._kind.batch_size
        for row in rows:
            # One at a time: if no thread can be started, this row is queued and the rest are not.
            with self._changed:
                self._free_threads -= 1
            self._threads.submit(self._perform, row)

    def _perform(self, row: Work) -> None:
        try:
            try:
                perform_leased(row)
            finally:
                release_connection()
        except Exception:
            logger.exception("%s was not recorded, and waits for its lease to end", row.pk)
        with self._changed:
            self._free_threads += 1
            has_dispatcher = self._wake_dispatcher()
        if not has_dispatcher:
            request_drain(self._kind)
