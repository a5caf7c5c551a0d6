"""The WSGI wrapper with which `chipin web` gives out turns, and bounds its slow clients."""

import json
import logging
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from django.db import connection
from django.http import FileResponse, StreamingHttpResponse

from apps.core.monitoring.health import HEALTH_PATHS, is_scrape
from apps.core.threads.bodies import MAX_SLOW_BODIES, BodyTimeoutError, receive_body
from apps.core.threads.places import Places, TooManyWaitingError
from apps.core.threads.turns import MAX_QUEUED, OUTSIDE_PLACES, Turns
from apps.core.web.error_pages import response_meta

logger = logging.getLogger(__name__)

READER_PLACES = 32
# Besides those that have a turn: one for each that may wait, and some for the health checks.
WAITING_THREADS = OUTSIDE_PLACES + MAX_SLOW_BODIES + READER_PLACES + MAX_QUEUED + 16
# Granian takes four pieces of a response without waiting for the client, and blocks on the fifth.
_BLOCK_BYTES = 128 * 1024
_NEVER_BLOCKS_BYTES = 4 * _BLOCK_BYTES
_BUSY = "We are too busy just now. Please try again in a moment."
_TOO_SLOW = "Your request came too slowly. Please try again."


class ThreadGuard:
    def __init__(
        self,
        application: WSGIApplication,
        *,
        turns: int,
        on_refusal: Callable[[str], None] = lambda path: None,
    ) -> None:
        self._application = application
        self._on_refusal = on_refusal
        self._turns = Turns(turns)
        self._readers = Places(READER_PLACES)

    def __call__(self, environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        # These must answer when all the turns are stuck, and read no body.
        if environ["PATH_INFO"] in HEALTH_PATHS or is_scrape(environ["PATH_INFO"]):
            return self._application(environ, start_response)
        try:
            body = receive_body(environ)
        except BodyTimeoutError:
            logger.warning("Dropped a request whose body came too slowly")
            return _hang_up(environ, start_response)
        if body is None:
            return self._run(environ, start_response)
        with body:
            environ["wsgi.input"] = body
            return self._run(environ, start_response)

    def _run(self, environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        if not self._turns.begin():
            logger.warning("Refused a request, as those that are running do not finish")
            self._on_refusal(environ["PATH_INFO"])
            return _refuse(environ, start_response)
        try:
            response = self._application(environ, start_response)
        finally:
            self._turns.end()
        if not isinstance(response, StreamingHttpResponse):
            return response
        if isinstance(response, FileResponse):
            response.block_size = _BLOCK_BYTES
            if 0 < int(response.get("Content-Length") or 0) <= _NEVER_BLOCKS_BYTES:
                return response
            connection.close()
        # Anyone can ask for a static file, and must not use up the places for downloads.
        is_static = environ["PATH_INFO"].startswith("/static/")
        try:
            return _Stream(
                response, self._readers, "static files' readers" if is_static else "downloaders"
            )
        except TooManyWaitingError:
            response.close()
            return _refuse(environ, start_response)


class _Stream:
    """A response that holds a place until the server closes it."""

    def __init__(self, response: StreamingHttpResponse, places: Places, name: str) -> None:
        self._response = response
        self._held = ExitStack()
        self._held.enter_context(places.hold(name))

    def __iter__(self) -> Iterator[bytes]:
        return iter(self._response)

    def close(self) -> None:
        with self._held:
            self._response.close()


def _refuse(environ: WSGIEnvironment, start_response: StartResponse) -> list[bytes]:
    content_type, body = _error_body(environ, "internal_error", _BUSY)
    headers = [("Content-Type", content_type), ("Retry-After", "5"), ("Cache-Control", "no-store")]
    start_response("503 Service Unavailable", headers)  # granian keeps the last call's
    return [body]


def _hang_up(environ: WSGIEnvironment, start_response: StartResponse) -> Iterator[bytes]:
    """Answer 408, and have granian close the connection, which frees the body's reader.

    It keeps a connection open for as long as a body is being read, whatever the Connection header
    says. A response that ends short of its Content-Length is the one thing that closes it.
    """
    content_type, body = _error_body(environ, "validation_error", _TOO_SLOW)
    headers = [("Content-Type", content_type), ("Content-Length", str(len(body) + 1))]
    start_response("408 Request Timeout", [*headers, ("Connection", "close")])

    def pieces() -> Iterator[bytes]:
        yield body
        time.sleep(0.05)  # or it closes before it has sent that

    return pieces()


def _error_body(environ: WSGIEnvironment, code: str, message: str) -> tuple[str, bytes]:
    if not environ["PATH_INFO"].startswith(("/api/", "/v1/")):
        return "text/plain; charset=utf-8", message.encode()
    error = {"code": code, "message": message, "details": {"field": None, "reason": message}}
    return "application/json", json.dumps({"error": error, "meta": response_meta()}).encode()
