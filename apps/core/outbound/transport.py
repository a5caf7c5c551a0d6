"""Sockets for httpx that connect only where the guard allows, and share one deadline.

httpx's own time-outs apply to each read, so a server that sends a byte a second could hold a
worker for hours.
"""

import ssl
import threading
import time
from functools import cache
from typing import Any

import httpcore
import httpx

from apps.core.outbound import guard

CONNECT_TIMEOUT_SECONDS = 5

_loading_tls = threading.Lock()


def tls_context() -> ssl.SSLContext:
    # Loading is slow, and `cache` alone would let each thread of a new worker's first burst do it.
    with _loading_tls:
        return _load_tls_context()


@cache
def _load_tls_context() -> ssl.SSLContext:
    return httpx.create_ssl_context()


def _seconds_until(deadline: float) -> float:
    if (left := deadline - time.monotonic()) <= 0:
        raise httpcore.ReadTimeout
    return left


class _Stream(httpcore.NetworkStream):
    def __init__(self, stream: httpcore.NetworkStream, deadline: float) -> None:
        self.stream, self.deadline = stream, deadline

    def read(self, max_bytes: int, timeout: float | None = None) -> bytes:
        return self.stream.read(max_bytes, _seconds_until(self.deadline))

    def write(self, buffer: bytes, timeout: float | None = None) -> None:
        self.stream.write(buffer, _seconds_until(self.deadline))

    def start_tls(
        self,
        ssl_context: ssl.SSLContext,
        server_hostname: str | None = None,
        timeout: float | None = None,
    ) -> "_Stream":
        secured = self.stream.start_tls(ssl_context, server_hostname, _seconds_until(self.deadline))
        return _Stream(secured, self.deadline)

    def get_extra_info(self, info: str) -> Any:
        return self.stream.get_extra_info(info)

    def close(self) -> None:
        self.stream.close()


class _Backend(httpcore.SyncBackend):
    def __init__(self, *, from_user: bool, deadline: float) -> None:
        self.from_user, self.deadline = from_user, deadline

    def connect_tcp(self, host: str, port: int, *args: Any, **kwargs: Any) -> _Stream:
        failure: Exception = httpcore.ConnectError()
        for address in guard.addresses_for(host, from_user=self.from_user):
            timeout = min(CONNECT_TIMEOUT_SECONDS, _seconds_until(self.deadline))
            try:
                return _Stream(super().connect_tcp(str(address), port, timeout), self.deadline)
            except (httpcore.ConnectError, httpcore.ConnectTimeout) as error:
                failure = error
        raise failure


class GuardedTransport(httpx.HTTPTransport):
    def __init__(self, *, from_user: bool, deadline: float) -> None:
        # HTTPTransport has no parameter for the backend, and this pool is all that it holds.
        self._pool = httpcore.ConnectionPool(
            ssl_context=tls_context(),
            network_backend=_Backend(from_user=from_user, deadline=deadline),
        )
