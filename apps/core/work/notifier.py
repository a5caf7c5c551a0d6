"""Notifies workers from a background thread, so that no request waits for the broker."""

import logging
import threading
import time
from collections import Counter

from celery import current_app

from apps.core.work.models import Work

logger = logging.getLogger(__name__)

# Notifications within this interval are batched into at most one message for each slot.
BATCH_SECONDS = 0.25
FAILURE_BACKOFF_SECONDS = 2


class WorkerNotifier:
    def __init__(self) -> None:
        self._pending: Counter[type[Work]] = Counter()
        self._changed = threading.Condition()
        self._thread: threading.Thread | None = None

    def request_drain(self, kind: type[Work]) -> None:
        with self._changed:
            self._pending[kind] += 1
            self._changed.notify()
            if self._thread is None or not self._thread.is_alive():  # also after a fork
                self._thread = threading.Thread(
                    target=self._run, name="worker-notifier", daemon=True
                )
                self._thread.start()

    def _run(self) -> None:
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._pending)
                pending, self._pending = self._pending, Counter()
            try:
                for kind, count in pending.items():
                    for _ in range(min(count, kind.slots)):
                        _send(kind)
            except Exception as error:  # a lost notification costs only time
                logger.warning(
                    "Redis is not answering (%r). Work waits for the sweep.", type(error)
                )
                time.sleep(FAILURE_BACKOFF_SECONDS)
            time.sleep(BATCH_SECONDS)


def _send(kind: type[Work]) -> None:
    current_app.send_task(
        "apps.core.tasks.drain_work",
        [kind._meta.label],
        expires=60,
        ignore_result=True,
        retry_policy={"max_retries": 1, "interval_start": 0, "interval_step": 0},
    )


request_drain = WorkerNotifier().request_drain
