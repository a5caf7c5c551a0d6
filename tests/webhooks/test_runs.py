"""A thread that goes on through a quick endpoint's backlog."""

import threading
from collections import Counter
from datetime import timedelta
from types import SimpleNamespace

import pytest
from django.utils import timezone

from apps.core import work
from apps.core.audit import SYSTEM
from apps.core.work.pool import AttemptPool
from apps.core.work.runner import lease_batch
from apps.webhooks import delivery, queue, runs
from apps.webhooks.models import Attempt, Delivery, Endpoint
from apps.webhooks.services import delete_endpoint
from tests.support.running import eventually
from tests.webhooks.receiving import add_backlog, add_endpoints

pytestmark = pytest.mark.django_db
BACKLOG = 12


@pytest.fixture
def busy(listener, monkeypatch):
    """An endpoint with a backlog, whose runs do not end for lack of time."""
    monkeypatch.setattr(runs, "MAX_SECONDS", 600)
    [endpoint] = add_endpoints(1, url=listener.url)
    add_backlog([endpoint], BACKLOG)
    return endpoint


def before_attempt(monkeypatch, number, action):
    """Call `action` in the sending thread, before the attempt with this number."""
    post, started = delivery._post, []

    def post_after_action(row):
        started.append(row)
        if len(started) == number:
            action()
        return post(row)

    monkeypatch.setattr(delivery, "_post", post_after_action)


def states():
    """Count the deliveries by status, attempts made, and whether they are leased."""
    rows = Delivery.objects.all()
    return Counter((row.status, row.attempts, row.leased_until is not None) for row in rows)


def test_a_backlog_goes_oldest_first_with_no_query_for_each(
    busy, listener, django_assert_max_num_queries
):
    with django_assert_max_num_queries(17):
        work.perform_next(Delivery)

    oldest_first = Delivery.objects.order_by("due_at").values_list("event_id", flat=True)
    assert [request.json["id"] for request in listener.received] == list(oldest_first)
    assert states() == {("delivered", 1, False): BACKLOG}
    assert Attempt.objects.filter(response_status=200).count() == BACKLOG


def test_a_failure_ends_the_run_and_costs_the_rest_no_attempt(busy, listener):
    listener.reply = lambda request: (500 if len(listener.received) == 4 else 200, {}, b"")

    work.perform_next(Delivery)

    assert states() == {
        ("delivered", 1, False): 3,
        ("retrying", 1, False): 1,
        ("pending", 0, False): BACKLOG - 4,
    }
    assert (Attempt.objects.count(), Endpoint.objects.get().failure_count) == (4, 1)
    assert not Delivery.objects.filter(is_in_run=True).exists()


def test_a_run_that_is_out_of_time_gives_the_rest_back(busy, monkeypatch):
    before_attempt(monkeypatch, 3, lambda: setattr(runs.Run.of(busy.pk), "_ends_at", 0))

    work.perform_next(Delivery)

    assert states() == {("delivered", 1, False): 3, ("pending", 0, False): BACKLOG - 3}


def test_a_run_takes_one_of_its_endpoints_turns(busy, monkeypatch):
    started = []

    def claim_more():
        add_backlog([busy], BACKLOG)
        started.extend(lease_batch(Delivery, free_threads=queue.THREADS))

    before_attempt(monkeypatch, 3, claim_more)

    work.perform_next(Delivery)

    assert len(started) == queue.MAX_PER_ENDPOINT - 1


def test_a_dead_workers_run_is_taken_up_with_all_its_attempts_left(busy, monkeypatch, time_machine):
    def die(run):
        raise SystemExit

    with monkeypatch.context() as patch, pytest.raises(SystemExit):  # noqa: PT012
        patch.setattr(delivery, "_send_run", die)
        work.perform_next(Delivery)
    assert not work.perform_next(Delivery)
    time_machine.move_to(timezone.now() + Delivery.lease + timedelta(seconds=1))

    started = lease_batch(Delivery, free_threads=queue.THREADS)

    assert [row.attempts for row in started] == [2, 1, 1, 1]
    assert not lease_batch(Delivery, free_threads=queue.THREADS)


def test_an_endpoint_can_be_deleted_during_a_run(busy, monkeypatch, caplog):
    before_attempt(monkeypatch, 3, lambda: delete_endpoint(endpoint_id=busy.pk, actor=SYSTEM))

    work.perform_next(Delivery)

    assert not Attempt.objects.exists()
    assert not [record for record in caplog.records if record.levelname == "ERROR"]


@pytest.mark.django_db(transaction=True)
def test_the_rest_of_a_run_does_not_wait_behind_an_attempt_that_hangs(busy, listener):
    hanging = Delivery.objects.order_by("due_at")[queue.MAX_PER_ENDPOINT].event_id
    all_started, released = threading.Barrier(queue.MAX_PER_ENDPOINT), threading.Event()

    def reply(request):
        if request.json["id"] == hanging:
            released.wait()
        elif request in listener.received[: queue.MAX_PER_ENDPOINT]:
            all_started.wait()
        return 200, {}, b""

    listener.reply = reply
    dispatcher = threading.Thread(target=AttemptPool(Delivery).dispatch, kwargs={"seconds": 600})
    dispatcher.start()
    try:
        eventually(lambda: len(listener.received) == BACKLOG, seconds=8)
    finally:
        released.set()
        dispatcher.join()

    assert states() == {("delivered", 1, False): BACKLOG}


def test_a_thread_that_is_out_of_time_does_not_go_on_with_anothers_run(busy, monkeypatch):
    clock = SimpleNamespace(monotonic=lambda: 0)
    monkeypatch.setattr(runs, "time", clock)

    def refill_later():
        clock.monotonic = lambda: runs.MAX_SECONDS
        run = runs.Run.of(busy.pk)
        run.finish([])
        run.fill(Delivery.objects.first(), length=BACKLOG)

    before_attempt(monkeypatch, 3, refill_later)

    work.perform_next(Delivery)

    assert states() == {("delivered", 1, False): 3, ("pending", 0, False): BACKLOG - 3}
