"""Receives a request's whole body before Django sees the request, with time limits.

Granian has none for a body, and its `read` cannot be interrupted. So a second thread reads, while
the request's own thread watches the clock.
"""

import io
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from tempfile import SpooledTemporaryFile
from typing import IO
from wsgiref.types import WSGIEnvironment

from django.conf import settings

# A read returns only once it is full. So these ask for about a kilobyte a second.
FIRST_READ_BYTES, FIRST_READ_SECONDS = 16 * 1024, 30
READ_BYTES, READ_SECONDS = 64 * 1024, 60
SLOW_AFTER_SECONDS = 1
MAX_SLOW_BODIES = 48
MAX_MEMORY_BYTES = 64 * 1024
# A whole form with files. Under this, a photo that is too large does not lose the other fields.
MAX_UPLOAD_BYTES = 100 * 1024 * 1024

_readers = ThreadPoolExecutor(max_workers=4096, thread_name_prefix="body")  # started as needed
_slow: set["_Transfer"] = set()
_slow_lock = threading.Lock()


class BodyTimeoutError(Exception):
    """The body came too slowly. Its reader is stuck until the connection is closed."""


def receive_body(environ: WSGIEnvironment) -> IO[bytes] | None:
    """Return the body as a file, or None if the request has none.

    One that is cut off, or declared too large, is returned empty, and Django refuses it by its
    Content-Length.
    """
    header = environ.get("CONTENT_LENGTH", "")
    if header.isdecimal():
        if not (length := int(header)):
            return None
        is_upload = environ.get("CONTENT_TYPE", "").lower().startswith("multipart/form-data")
        if length > (MAX_UPLOAD_BYTES if is_upload else _max_other_bytes()):
            return io.BytesIO()
        return _Transfer(environ["wsgi.input"], length, is_exact=True).wait()
    if "HTTP_TRANSFER_ENCODING" in environ or not environ["SERVER_PROTOCOL"].startswith("HTTP/1"):
        if environ["REQUEST_METHOD"] in ("GET", "HEAD"):
            return io.BytesIO()
        return _Transfer(environ["wsgi.input"], _max_other_bytes(), is_exact=False).wait()
    return None


def _max_other_bytes() -> int:
    return int(settings.DATA_UPLOAD_MAX_MEMORY_SIZE)


class _Transfer:
    def __init__(self, source: IO[bytes], max_bytes: int, *, is_exact: bool) -> None:
        self.deadline = time.monotonic() + FIRST_READ_SECONDS
        self._is_dropped = False
        self._ended = threading.Event()
        self._reading = _readers.submit(self._read, source, max_bytes, is_exact)
        self._reading.add_done_callback(lambda _future: self._ended.set())

    def wait(self) -> IO[bytes]:
        if not self._ended.wait(SLOW_AFTER_SECONDS):
            self._wait_among_the_slow()
        if self._is_dropped:
            raise BodyTimeoutError
        return self._reading.result()

    def drop(self) -> None:
        self._is_dropped = True
        self._ended.set()

    def _wait_among_the_slow(self) -> None:
        with _slow_lock:
            _slow.add(self)
            # Refusing the newcomer would let stalled bodies shut out every slow phone.
            if len(_slow) > MAX_SLOW_BODIES:
                _slow.remove(stalest := min(_slow, key=lambda transfer: transfer.deadline))
                stalest.drop()
        while not self._ended.wait(self.deadline - time.monotonic()):
            if time.monotonic() >= self.deadline:
                self.drop()
        with _slow_lock:
            _slow.discard(self)

    def _read(self, source: IO[bytes], bytes_left: int, is_exact: bool) -> IO[bytes]:
        body = SpooledTemporaryFile(MAX_MEMORY_BYTES)  # noqa: SIM115
        size = FIRST_READ_BYTES
        while bytes_left and not self._is_dropped and (piece := source.read(min(size, bytes_left))):
            body.write(piece)
            bytes_left -= len(piece)
            size, self.deadline = READ_BYTES, time.monotonic() + READ_SECONDS
        # Half of a form must not pass for a whole one.
        if self._is_dropped or (is_exact and bytes_left):
            body.close()
            return io.BytesIO()
        body.seek(0)
        return body
