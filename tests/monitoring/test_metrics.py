import logging
import os
import socket

import pytest
from django.db import OperationalError, connection
from redis import RedisError

from apps.core.models import Mail
from apps.core.monitoring.counters import counters, totals
from apps.core.threads.guard import ThreadGuard
from apps.ops.request_metrics import count_refusal, count_request
from chipin.local.processes import free_port
from tests.support.running import eventually, race

REQUESTS = "chipin_http_requests_total"
DURATION = "chipin_http_request_duration_seconds"


def requests_in(samples):
    return {key[1:]: count for key, count in samples.items() if key[0] == REQUESTS and count}


def test_requests_are_counted_by_group_and_status_with_no_path_in_a_label(client, scrape, board):
    before = set(scrape())
    paths = [f"/{board.slug}", f"/{board.slug}", f"/{board.slug}/contribute", "/v1/dream-boards"]
    for path in (*paths, "/admin/", "/sign-in", "/administrator", "/nope", "/health/live"):
        client.get(path)
    client.post("/api/webhooks/nobody")

    counters.flush()

    assert set(scrape()) == before
    eventually(lambda: sum(requests_in(scrape()).values()) == 9)
    assert requests_in(scrape()) == {
        ("board", "2xx"): 2,
        ("checkout", "2xx"): 1,
        ("api", "4xx"): 1,
        ("admin", "3xx"): 1,
        ("parent", "2xx"): 1,
        ("notifications", "4xx"): 1,
        ("other", "4xx"): 2,
    }


def test_a_crash_is_a_5xx_and_a_logged_error(client, scrape, board, monkeypatch):
    monkeypatch.setattr("apps.guest.views.board.render", lambda *a, **k: 1 / 0)
    client.raise_request_exception = False

    client.get(f"/{board.slug}")
    logging.getLogger("apps.core").warning("Not an error")
    client.get("/", HTTP_HOST="a-scanner.example")

    # With no flush but the thread's own.
    eventually(lambda: requests_in(scrape()) == {("board", "5xx"): 1, ("other", "4xx"): 1})
    assert scrape()["chipin_logged_errors_total",] == 1


def test_a_request_that_a_busy_server_refuses_is_a_5xx(scrape, rf, monkeypatch):
    monkeypatch.setattr("apps.core.threads.guard.Turns.begin", lambda turns: False)
    guard = ThreadGuard(None, turns=1, on_refusal=count_refusal)

    guard(rf.get("/v1/events").environ, lambda status, headers: None)
    counters.flush()

    eventually(lambda: requests_in(scrape()) == {("api", "5xx"): 1})


def test_the_histogram_is_cumulative_and_a_bound_is_in_its_own_bucket(scrape):
    for seconds in (0.001, 0.1, 0.2, 60):
        count_request("/v1/events", 200, seconds)

    counters.flush()

    eventually(lambda: scrape()[f"{DURATION}_count", "api"] == 4)
    samples = scrape()
    bounds = ("0.005", "0.05", "0.1", "0.25", "10.0", "+Inf")
    assert [samples[f"{DURATION}_bucket", "api", bound] for bound in bounds] == [1, 1, 2, 3, 3, 4]
    assert samples[f"{DURATION}_sum", "api"] == pytest.approx(60.301)


def test_threads_and_a_forked_worker_add_up_and_nothing_counts_twice(scrape):
    def count_many():
        for _ in range(2000):
            counters.add(("test", 1))
        counters.flush()

    race(*[count_many] * 4)
    counters.add(("test", 1))  # which the child inherits, unsent
    if (child := os.fork()) == 0:
        try:
            counters.add(("test", 100))
            counters.flush()
        finally:
            os._exit(0)
    os.waitpid(child, 0)
    counters.flush()

    eventually(lambda: totals()["test"] >= 8101)
    assert totals()["test"] == 8101


def test_counts_wait_while_redis_is_down_and_the_rest_is_still_reported(scrape, no_redis):
    count_request("/v1/events", 500, 0.1)

    with pytest.raises(RedisError):
        counters.flush()
    samples = scrape()
    no_redis()
    counters.flush()

    assert (samples["chipin_redis_up",], samples["chipin_database_up",]) == (0, 1)
    assert ("chipin_due_work", "mail") in samples
    eventually(lambda: requests_in(scrape()) == {("api", "5xx"): 1})


def test_requests_are_still_reported_while_the_database_is_down(scrape):
    def lose_the_connection(*args):
        raise OperationalError

    with connection.execute_wrapper(lose_the_connection):
        samples = scrape()

    assert (samples["chipin_redis_up",], samples["chipin_database_up",]) == (1, 0)
    assert (REQUESTS, "board", "5xx") in samples


@pytest.mark.parametrize("fault", ["down", "hanging", "unmigrated"])
def test_a_scrape_does_not_wait_for_the_pool_to_give_up(
    scrape, monkeypatch, django_assert_num_queries, fault
):
    with socket.create_server(("127.0.0.1", 0)) as silent, monkeypatch.context() as patch:
        changes = {
            "down": {"HOST": "127.0.0.1", "PORT": free_port()},
            "hanging": {"HOST": "127.0.0.1", "PORT": silent.getsockname()[1]},
            "unmigrated": {"NAME": "postgres"},
        }
        for name, value in changes[fault].items():
            patch.setitem(connection.settings_dict, name, value)
        if fault == "hanging":
            patch.setattr("apps.ops.metrics.DATABASE_TIMEOUT_SECONDS", 0.05)

        with django_assert_num_queries(0):
            samples = scrape()

    assert (samples["chipin_redis_up",], samples["chipin_database_up",]) == (1, 0)


def test_failing_work_is_counted(scrape):
    for key, last_error in enumerate(["", "452", "452"]):
        Mail.objects.create(key=key, last_error=last_error)

    assert scrape()["chipin_failing_work", "mail"] == 2


def test_a_scrape_needs_the_token_but_neither_our_name_nor_https(client, scrape, settings):
    settings.SECURE_SSL_REDIRECT = True

    def status(path, token):
        return client.get(path, HTTP_HOST="web:8000", HTTP_AUTHORIZATION=token).status_code

    assert status("/metrics", "Bearer secret") == 200
    assert status("/metrics", "Bearer wrong") == 401
    assert status("/metrics/", "Bearer secret") == 400
