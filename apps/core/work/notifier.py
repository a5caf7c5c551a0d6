"""Asks workers to drain, from a thread of its own, so that no request waits for the broker."""

import logging
import threading
import time
from collections import Counter

from celery import current_app

from apps.core.work.models import Work

logger = logging.getLogger(__name__)

# In a rush, the nudges of this long become one message for each slot at most.
GATHER_SECONDS = 0.25
REST_AFTER_FAILURE_SECONDS = 2


class WorkerNotifier:
    def __init__(self) -> None:
        self._wanted: Counter[type[Work]] = Counter()
        self._changed = threading.Condition()
        self._thread: threading.Thread | None = None

    def request_drain(self, kind: type[Work]) -> None:
        with self._changed:
            self._wanted[kind] += 1
            self._changed.notify()
            if self._thread is None or not self._thread.is_alive():  # also after a fork
                self._thread = threading.Thread(target=self._run, name="nudger", daemon=True)
                self._thread.start()

    def _run(self) -> None:
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._wanted)
                wanted, self._wanted = self._wanted, Counter()
            try:
                for kind, count in wanted.items():
                    for _ in range(min(count, kind.slots)):
                        _send(kind)
            except Exception as error:  # a lost nudge costs only time
                logger.warning(
                    "Redis is not answering (%r). Work waits for the sweep.", type(error)
                )
                time.sleep(REST_AFTER_FAILURE_SECONDS)
            time.sleep(GATHER_SECONDS)


def _send(kind: type[Work]) -> None:
    current_app.send_task(
        "apps.core.tasks.drain_work",
        [kind._meta.label],
        expires=60,
        ignore_result=True,
        retry_policy={"max_retries": 1, "interval_start": 0, "interval_step": 0},
    )


request_drain = WorkerNotifier().request_drain
