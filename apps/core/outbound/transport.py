"""Sockets for httpx that connect only where the guard allows, and share one deadline.

httpx's own time-outs apply to each read, so a server that sends a byte a second could hold a
worker for hours.
"""

import queue
import ssl
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import httpcore
import httpx

from apps.core.outbound import guard

CONNECT_TIMEOUT_SECONDS = 5
# Apache and Node close an idle connection after five.
KEEP_ALIVE_SECONDS = 4
MAX_KEPT_TRANSPORTS = 16

_loading_tls = threading.Lock()


def tls_context() -> ssl.SSLContext:
    # Loading is slow, and `cache` alone would let each thread of a new worker's first burst do it.
    with _loading_tls:
        return _load_tls_context()


@cache
def _load_tls_context() -> ssl.SSLContext:
    return httpx.create_ssl_context()


class _Stream(httpcore.NetworkStream):
    def __init__(self, stream: httpcore.NetworkStream, backend: "_Backend") -> None:
        self.stream, self.backend = stream, backend

    def read(self, max_bytes: int, timeout: float | None = None) -> bytes:
        return self.stream.read(max_bytes, self.backend.seconds_left())

    def write(self, buffer: bytes, timeout: float | None = None) -> None:
        self.stream.write(buffer, self.backend.seconds_left())

    def start_tls(
        self,
        ssl_context: ssl.SSLContext,
        server_hostname: str | None = None,
        timeout: float | None = None,
    ) -> "_Stream":
        secured = self.stream.start_tls(ssl_context, server_hostname, self.backend.seconds_left())
        return _Stream(secured, self.backend)

    def get_extra_info(self, info: str) -> Any:
        return self.stream.get_extra_info(info)

    def close(self) -> None:
        self.stream.close()


class _Backend(httpcore.SyncBackend):
    def __init__(self, *, from_user: bool, deadline: float) -> None:
        self.from_user, self.deadline = from_user, deadline

    def seconds_left(self) -> float:
        if (left := self.deadline - time.monotonic()) <= 0:
            raise httpcore.ReadTimeout
        return left

    def connect_tcp(self, host: str, port: int, *args: Any, **kwargs: Any) -> _Stream:
        failure: Exception = httpcore.ConnectError()
        for address in guard.addresses_for(host, from_user=self.from_user):
            timeout = min(CONNECT_TIMEOUT_SECONDS, self.seconds_left())
            try:
                return _Stream(super().connect_tcp(str(address), port, timeout), self)
            except (httpcore.ConnectError, httpcore.ConnectTimeout) as error:
                failure = error
        raise failure


class GuardedTransport(httpx.HTTPTransport):
    def __init__(self, *, from_user: bool, deadline: float) -> None:
        self.backend = _Backend(from_user=from_user, deadline=deadline)
        # HTTPTransport has no parameter for the backend, and this pool is all that it holds.
        self._pool = httpcore.ConnectionPool(
            ssl_context=tls_context(),
            network_backend=self.backend,
            keepalive_expiry=KEEP_ALIVE_SECONDS,
        )


_idle: queue.LifoQueue[GuardedTransport] = queue.LifoQueue(MAX_KEPT_TRANSPORTS)


@contextmanager
def kept_transport(*, deadline: float) -> Iterator[GuardedTransport]:
    """Lend one thread a transport for the operator's hosts, with any connection that it kept."""
    try:
        transport = _idle.get_nowait()
    except queue.Empty:
        transport = GuardedTransport(from_user=False, deadline=deadline)
    transport.backend.deadline = deadline
    try:
        yield transport
    finally:
        try:
            _idle.put_nowait(transport)
        except queue.Full:
            transport.close()
