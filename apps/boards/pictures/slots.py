"""Bounds how many pictures a machine decodes at once, and how many threads wait for that.

A slot is a locked file, so every process on the machine sees it, and one that dies frees it.
"""

import fcntl
import os
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from django.conf import settings

from apps.boards.pictures.decoder.limits import LARGE_MEMORY, SMALL_MEMORY, RefusalError
from apps.core.threads import TooManyWaitingError, waiting_for

_POLL_SECONDS = 0.05


class Lane(NamedTuple):
    """A cap on memory, and the slots that have room for it."""

    memory: int
    slots: tuple[str, ...]


# Large pictures never get the first slot, so that they keep no ordinary photo waiting.
SMALL = Lane(SMALL_MEMORY, ("small", "large"))
LARGE = Lane(LARGE_MEMORY, ("large",))
# How many of a process's threads may be on pictures, and how many of those on large ones. A longer
# queue would not be served within its wait.
THREADS = threading.Semaphore(16)
THREADS_FOR_LARGE = threading.Semaphore(4)


@contextmanager
def hold_thread(allowance: threading.Semaphore) -> Iterator[None]:
    """Count this thread against an allowance while other requests run, or refuse as `busy`."""
    if not allowance.acquire(blocking=False):
        raise RefusalError("busy")
    try:
        with waiting_for("picture decoders"):
            yield
    except TooManyWaitingError:
        raise RefusalError("busy") from None
    finally:
        allowance.release()


@contextmanager
def hold_slot(lane: Lane, *, give_up_at: float) -> Iterator[int]:
    """Wait for a slot and yield its file descriptor, or refuse as `busy`."""
    while (descriptor := _lock_any(lane.slots)) is None:
        if time.monotonic() >= give_up_at:
            raise RefusalError("busy")
        time.sleep(_POLL_SECONDS)
    try:
        yield descriptor
    finally:
        os.close(descriptor)


def _lock_any(slots: tuple[str, ...]) -> int | None:
    folder = Path(settings.PICTURE_LOCK_DIR)
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    for slot in slots:
        descriptor = os.open(folder / f"{slot}.lock", os.O_RDWR | os.O_CREAT | os.O_NOFOLLOW, 0o600)
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            os.close(descriptor)
            if not isinstance(error, BlockingIOError):
                raise
        else:
            return descriptor
    return None
