import gzip
import time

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
