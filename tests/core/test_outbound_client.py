import gzip
import threading
import time
from functools import partial

import pytest

from apps.core import outbound


def fetch(listener, **options):
    return outbound.request("GET", listener.url, from_user=True, **options)


def test_a_long_response_is_refused_or_truncated(listener):
    listener.reply = lambda request: (200, {}, b"x" * 101)

    assert len(fetch(listener, max_bytes=101).body) == 101
    assert len(fetch(listener, max_bytes=100, truncate=True).body) == 100
    with pytest.raises(outbound.ResponseTooLargeError):
        fetch(listener, max_bytes=100)


def test_a_compressed_response_is_not_decompressed(listener):
    compressed = gzip.compress(bytes(5_000_000))
    listener.reply = lambda request: (200, {"Content-Encoding": "gzip"}, compressed)

    assert fetch(listener).body == compressed


def test_one_deadline_covers_a_response_that_trickles(listener):
    def trickle():
        for _ in range(200):
            time.sleep(0.02)
            yield b"x"

    listener.reply = lambda request: (200, {"Content-Length": 200}, trickle())

    with pytest.raises(outbound.UnreachableError, match="in time"):
        fetch(listener, timeout_seconds=0.3)


def test_an_incomplete_response_is_an_error(listener):
    listener.reply = lambda request: (200, {"Content-Length": 100}, b"half")

    with pytest.raises(outbound.UnreachableError, match="broke off"):
        fetch(listener)


def test_redirects_are_followed_up_to_the_limit_and_without_credentials(listener):
    listener.reply = lambda request: (307, {"Location": "/next"}, b"")

    assert fetch(listener).status == 307
    assert fetch(listener, redirects=2, headers={"Authorization": "secret"}).status == 307

    seen = [(request.path, request.headers["Authorization"]) for request in listener.received]
    assert seen == [("/", None), ("/", "secret"), ("/next", None), ("/next", None)]


@pytest.fixture
def callers(listener, monkeypatch):
    """The threads that served `listener`'s requests: one for each connection, which it keeps."""
    monkeypatch.setattr(listener.RequestHandlerClass, "protocol_version", "HTTP/1.1")
    threads = []
    listener.reply = lambda request: (threads.append(threading.current_thread()), (200, {}, b""))[1]
    return threads


@pytest.mark.parametrize(
    ("from_user", "keep_alive", "connections"),
    [(False, True, 1), (False, False, 2), (True, True, 2)],
)
def test_a_connection_is_kept_only_on_request_and_never_to_a_users_host(
    listener, callers, from_user, keep_alive, connections
):
    for _ in range(2):
        outbound.request("GET", listener.url, from_user=from_user, keep_alive=keep_alive)

    assert len(set(callers)) == connections


def test_a_kept_connection_has_each_requests_own_deadline(listener, callers):
    outbound.request("GET", listener.url, from_user=False, keep_alive=True, timeout_seconds=60)

    with pytest.raises(outbound.UnreachableError, match="in time"):
        outbound.request("GET", listener.url, from_user=False, keep_alive=True, timeout_seconds=0)


def test_a_request_is_sent_again_if_its_kept_connection_is_dropped(listener, callers):
    def drop_the_second(request):
        if len(listener.received) == 2:
            raise ConnectionAbortedError
        return 200, {}, b"ok"

    listener.reply = drop_the_second
    send = partial(outbound.request, "POST", listener.url, from_user=False, keep_alive=True)

    assert [send(content=body).text for body in (b"1", b"2")] == ["ok", "ok"]
    assert [request.body for request in listener.received] == [b"1", b"2", b"2"]
