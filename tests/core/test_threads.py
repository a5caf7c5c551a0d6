import io
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager

import pytest
from django.db import connection, transaction

from apps.core import outbound
from apps.core.outbound import guard
from apps.core.threads import TooManyWaitingError, bodies, turns, waiting_for
from apps.core.threads.guard import ThreadGuard
from apps.core.threads.places import Places
from tests.support.listener import Listener
from tests.support.running import eventually


def call(application, path="/", **environ):
    """Return the status and the body of a WSGI application's response."""
    statuses = []
    defaults = {"PATH_INFO": path, "SERVER_PROTOCOL": "HTTP/1.1", "REQUEST_METHOD": "POST"}
    body = application(defaults | environ, lambda status, headers: statuses.append(status))
    return int(statuses[-1][:3]), b"".join(body)


def guarded(view):
    def application(environ, start_response):
        start_response("200 OK", [])
        return [view(environ)]

    return ThreadGuard(application, turns=1)


@contextmanager
def threads_and_event():
    released = threading.Event()
    with ThreadPoolExecutor(64) as threads:
        try:
            yield threads, released
        finally:
            released.set()


def test_each_service_that_hangs_takes_half_of_what_is_left():
    places, taken = Places(16), []

    def fill(name):
        while True:
            held.enter_context(places.hold(name))
            taken.append(name)

    with ExitStack() as held:
        for name in "abc":
            with pytest.raises(TooManyWaitingError):
                fill(name)

    assert "".join(taken) == "aaaaaaaabbbbcc"


def test_a_class_waits_for_one_provider_at_once_and_no_more_do(listener, monkeypatch):
    monkeypatch.setattr(turns, "OUTSIDE_PLACES", 80)

    def view(environ):
        try:
            return outbound.request("GET", environ["url"], from_user=False, timeout_seconds=60).body
        except outbound.UnreachableError as error:
            return str(error).encode()

    application = guarded(view)
    with Listener() as other, threads_and_event() as (threads, released):
        listener.reply = lambda request: (released.wait(60), (200, {}, b"paid"))[1]
        guests = [threads.submit(call, application, url=listener.url) for _ in range(40)]
        eventually(lambda: len(listener.received) == 40)

        assert b"Too many requests are waiting" in call(application, url=listener.url)[1]
        assert call(application, url=other.url) == (200, b"ok")

    assert {guest.result() for guest in guests} == {(200, b"paid")}


def test_looking_up_a_users_host_leaves_the_turn_to_others(settings, monkeypatch):
    settings.OUTBOUND_ALLOW_INTERNET = True
    application, meanwhile = guarded(lambda environ: environ["view"]() or b""), []

    def resolve(host):
        meanwhile.append(threads.submit(call, application, view=lambda: b"page").result(20))
        return []

    monkeypatch.setattr(guard, "resolve", resolve)
    with ThreadPoolExecutor() as threads:
        call(application, view=lambda: outbound.check_user_url("https://shop.example/"))

    assert meanwhile == [(200, b"page")]


@pytest.mark.django_db(transaction=True)
def test_waits_in_transactions_leave_half_of_the_pool_and_other_waits_all_of_it(monkeypatch):
    monkeypatch.setitem(connection.settings_dict["OPTIONS"]["pool"], "max_size", 2)
    application, waiting = guarded(lambda environ: environ["view"]()), threading.Event()
    monkeypatch.undo()

    def in_transaction():
        try:
            with transaction.atomic(), waiting_for("shop"):
                waiting.set()
                released.wait(60)
        finally:
            connection.close()
        return b""

    def outside_one():
        connection.ensure_connection()
        with waiting_for("shop"):
            return b"kept" if connection.connection else b"returned"

    with threads_and_event() as (threads, released):
        threads.submit(call, application, view=in_transaction)
        assert waiting.wait(20)

        with pytest.raises(TooManyWaitingError):
            call(application, view=in_transaction)
        assert call(application, view=outside_one) == (200, b"returned")


def test_a_queue_that_stands_still_sheds_its_surplus_and_monitoring_passes(monkeypatch, settings):
    monkeypatch.setattr(turns, "MAX_QUEUED", 0)
    monkeypatch.setattr(turns, "STALLED_SECONDS", 0.02)
    running = threading.Event()

    def view(environ):
        if environ["PATH_INFO"] == "/hang":
            running.set()
            released.wait(60)
        return b"ok"

    application = guarded(view)
    with threads_and_event() as (threads, released):
        threads.submit(call, application, "/hang")
        assert running.wait(20)

        status, body = call(application, "/v1/dream-boards")
        assert (status, b'"internal_error"' in body) == (503, True)
        assert call(application, "/health/live") == (200, b"ok")
        assert call(application, "/metrics")[0] == 503
        settings.METRICS_TOKEN = "secret"
        assert call(application, "/metrics") == (200, b"ok")
    assert call(application) == (200, b"ok")


def test_a_request_that_crashes_gives_its_turn_back():
    application = guarded(lambda environ: environ["body"])

    with pytest.raises(KeyError):
        call(application)

    with ThreadPoolExecutor() as threads:
        assert threads.submit(call, application, body=b"ok").result(20) == (200, b"ok")


@pytest.mark.parametrize(
    ("headers", "seen"),
    [
        ({"CONTENT_LENGTH": "10"}, b"amount=200"),
        ({"CONTENT_LENGTH": "11"}, b""),
        ({"HTTP_TRANSFER_ENCODING": "chunked"}, b"amount=200"),
        ({"SERVER_PROTOCOL": "HTTP/2"}, b"amount=200"),
    ],
)
def test_a_body_arrives_whole_or_not_at_all(headers, seen):
    application = guarded(lambda environ: environ["wsgi.input"].read())

    assert call(application, **headers, **{"wsgi.input": io.BytesIO(b"amount=200")}) == (200, seen)


@pytest.mark.parametrize(
    ("content_type", "length"),
    [("application/json", 3_000_000), ("multipart/form-data; boundary=x", 101 * 1024 * 1024)],
)
def test_a_body_that_is_declared_too_large_is_not_read(content_type, length):
    source = io.BytesIO(b"x")

    bodies.receive_body(
        {"CONTENT_TYPE": content_type, "CONTENT_LENGTH": str(length), "wsgi.input": source}
    )

    assert source.tell() == 0


@pytest.mark.parametrize("pieces", [0, 2])
def test_a_body_that_stops_coming_times_out(monkeypatch, pieces):
    for name in ("SLOW_AFTER_SECONDS", "FIRST_READ_SECONDS", "READ_SECONDS"):
        monkeypatch.setattr(bodies, name, 0.02)

    class Stalling(io.BytesIO):
        def read(self, size):
            return super().read(1) or (released.wait(60) and b"")

    with threads_and_event() as (_, released):
        request = {"CONTENT_LENGTH": "10", "wsgi.input": Stalling(b"x" * pieces)}

        assert call(guarded(lambda environ: b""), **request)[0] == 408
