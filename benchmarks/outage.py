import threading
from collections.abc import Iterator
from contextlib import contextmanager


class Outage:
    """Makes a server take requests and answer none. When it ends, those it took are dropped."""

    def __init__(self) -> None:
        self.is_over = threading.Event()
        self.is_over.set()
        # How many requests the latest outage took.
        self.held = 0

    @contextmanager
    def hanging(self) -> Iterator[None]:
        self.held = 0
        self.is_over.clear()
        try:
            yield
        finally:
            self.is_over.set()

    def takes_request(self) -> bool:
        if is_hanging := not self.is_over.is_set():
            self.held += 1
        return is_hanging
