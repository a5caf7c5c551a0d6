"""The worker's pool, with real threads and sockets. No attempt can time out in these tests."""

import threading
import time
from contextlib import contextmanager
from datetime import timedelta

import httpcore
import pytest
from django.db import connection

from apps.core import work
from apps.core.work.pool import AttemptPool
from apps.webhooks import delivery
from apps.webhooks.models import Attempt, Delivery
from tests.support.listener import Listener
from tests.support.running import eventually
from tests.webhooks.receiving import add_backlog, add_endpoints

pytestmark = pytest.mark.django_db(transaction=True)


@pytest.fixture
def pool(monkeypatch):
    monkeypatch.setattr(delivery, "TIMEOUT_SECONDS", 600)
    monkeypatch.setattr(Delivery, "lease", timedelta(seconds=600))
    return AttemptPool(Delivery)


@contextmanager
def dispatching(pool, *, released):
    thread = threading.Thread(target=pool.dispatch, kwargs={"seconds": 600})
    thread.start()
    try:
        yield
    finally:
        released.set()
        thread.join()


def connections_in_use():
    stats = connection.pool.get_stats()
    return stats["pool_size"] - stats["pool_available"]


def test_a_delivery_leaves_while_fifty_endpoints_hang_in_every_way(pool, listener, monkeypatch):
    released, hanging = threading.Event(), []
    connect = httpcore.SyncBackend.connect_tcp

    def hang():
        hanging.append(threading.current_thread())
        released.wait()

    def connect_slowly(backend, address, port, timeout):
        if port == slow_to_connect.server_port:
            hang()
        return connect(backend, address, port, timeout)

    def drip():
        yield b"o"
        hang()
        yield b"k"

    def reply(request):
        if request.path == "/headers":
            hang()
        return 200, {"Content-Length": 2}, drip() if request.path == "/body" else b"ok"

    listener.reply = reply
    monkeypatch.setattr(httpcore.SyncBackend, "connect_tcp", connect_slowly)
    with Listener() as slow_to_connect:
        urls = {slow_to_connect.url: 16, f"{listener.url}/headers": 17, f"{listener.url}/body": 17}
        for url, count in urls.items():
            add_backlog(add_endpoints(count, partners=count, url=url), 2)
        with dispatching(pool, released=released):
            eventually(lambda: len(hanging) == 100, seconds=60)
            work.release_connection()
            eventually(lambda: connections_in_use() == 0)

            [healthy] = add_endpoints(1, url=listener.url)
            add_backlog([healthy], 6)
            pool.dispatch(seconds=600)  # as the task does: it wakes the dispatcher, and returns
            eventually(lambda: healthy.deliveries.filter(state="done").count() == 6)

            assert Attempt.objects.count() == 6

    assert set(Delivery.objects.values_list("state", "attempts")) == {("done", 1)}


def test_two_workers_send_each_delivery_once(pool, listener):
    add_backlog(add_endpoints(2, url=listener.url), 20)
    unused = threading.Event()

    with dispatching(pool, released=unused), dispatching(AttemptPool(Delivery), released=unused):
        eventually(lambda: not Delivery.objects.exclude(state="done").exists())

    assert len({request.json["id"] for request in listener.received}) == 40
    assert len(listener.received) == 40


def test_a_thread_that_cannot_start_costs_the_pool_no_threads(pool, listener, monkeypatch):
    def refuse(thread):
        raise RuntimeError("can't start new thread")

    add_backlog(add_endpoints(1, url=listener.url), 3)
    with monkeypatch.context() as patch:
        patch.setattr(threading.Thread, "start", refuse)
        with pytest.raises(RuntimeError):
            pool.dispatch(seconds=600)
    Delivery.objects.update(leased_until=None)

    started = time.monotonic()
    pool.dispatch(seconds=20)

    assert time.monotonic() - started < 20  # it returns early only once every thread is free
    assert set(Delivery.objects.values_list("state", flat=True)) == {"done"}
