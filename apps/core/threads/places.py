"""Shares out a fixed number of places for waiting threads."""

import logging
import threading
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager

logger = logging.getLogger(__name__)


class TooManyWaitingError(Exception):
    """So many threads wait for the same thing already that this one may not."""


class Places:
    """Gives a name another place only while it has fewer than are free.

    One service that hangs therefore takes half of them, and the next takes half of the rest.
    """

    def __init__(self, count: int) -> None:
        self.count = count
        self._taken: Counter[str] = Counter()
        self._lock = threading.Lock()

    @contextmanager
    def hold(self, name: str) -> Iterator[None]:
        with self._lock:
            waiting = self._taken[name]
            is_allowed = waiting < self.count - self._taken.total()
            if is_allowed:
                self._taken[name] += 1
        if not is_allowed:
            logger.warning("Refused to wait for %s, as %d threads do already", name, waiting)
            raise TooManyWaitingError(name)
        try:
            yield
        finally:
            with self._lock:
                self._taken[name] -= 1
