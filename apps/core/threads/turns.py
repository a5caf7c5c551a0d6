"""Bounds how many of a web process's requests run at once, and how many wait on outsiders."""

import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from queue import Empty, SimpleQueue

from django.db import connection

from apps.core.threads.places import Places

# One service gets half, which is two pictures each for a class of 40.
OUTSIDE_PLACES = 160
MAX_QUEUED = 64
STALLED_SECONDS = 1
# After this a thread goes on with no turn, since those who have one may need a lock that it holds.
RESUME_SECONDS = 5


class _ThreadState(threading.local):
    turns: "Turns | None" = None  # set only while the thread runs a request
    has_turn = False


_thread = _ThreadState()


class Turns:
    def __init__(self, count: int) -> None:
        # Not a Semaphore, which is written in Python, for every request passes here.
        self._free: SimpleQueue[None] = SimpleQueue()
        for _ in range(count):
            self._free.put(None)
        self._last_taken_at = time.monotonic()
        self._queued: set[int] = set()
        self._outside = Places(OUTSIDE_PLACES)
        pool = connection.settings_dict["OPTIONS"].get("pool", {})
        self._in_transaction = Places(pool.get("max_size", 1))

    def begin(self) -> bool:
        """Wait for a turn to run a request, and return whether it came.

        Any number may queue while the queue moves. Once it stands still, as when the database
        hangs, the surplus is refused, so that threads are left for the health checks.
        """
        if not (self._take(0) or self._queue()):
            return False
        _thread.turns = self
        return True

    def end(self) -> None:
        _thread.turns = None
        self._give_back()

    @contextmanager
    def set_aside(self, service: str) -> Iterator[None]:
        """Run the block in one of a service's places, without this thread's turn."""
        in_transaction = connection.in_atomic_block
        with ExitStack() as places:
            places.enter_context(self._outside.hold(service))
            if in_transaction:  # which keeps its connection, so half of the pool is the bound
                places.enter_context(self._in_transaction.hold("a service, in a transaction"))
            else:
                connection.close()
            self.end()
            try:
                yield
            finally:
                self._take(0 if in_transaction else RESUME_SECONDS)
                _thread.turns = self

    def _queue(self) -> bool:
        self._queued.add(threading.get_ident())
        try:
            while not (len(self._queued) > MAX_QUEUED and self._is_stalled()):
                if self._take(STALLED_SECONDS / 2):
                    return True
            return False
        finally:
            self._queued.remove(threading.get_ident())

    def _is_stalled(self) -> bool:
        return time.monotonic() - self._last_taken_at > STALLED_SECONDS

    def _take(self, timeout_seconds: float) -> bool:
        try:
            self._free.get(timeout=timeout_seconds)
        except Empty:
            return False
        _thread.has_turn, self._last_taken_at = True, time.monotonic()
        return True

    def _give_back(self) -> None:
        if _thread.has_turn:
            _thread.has_turn = False
            self._free.put(None)


@contextmanager
def waiting_for(service: str) -> Iterator[None]:
    """Let other requests run while the block waits, or raise `TooManyWaitingError` at once.

    The thread's database connection goes back to the pool. `service` is logged, and must come from
    a small, fixed set. Outside the web server, and inside another such block, this does nothing.
    """
    if _thread.turns is None:
        yield
    else:
        with _thread.turns.set_aside(service):
            yield
