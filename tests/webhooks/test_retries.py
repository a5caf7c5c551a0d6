from datetime import UTC, datetime, timedelta

import pytest

from tests.support.api import data_of, ids_in
from tests.support.listener import Listener
from tests.webhooks.receiving import deliver, has_valid_signature, latest_delivery, ping, register

RETRY_DELAYS_MINUTES = [1, 5, 30, 2 * 60, 12 * 60, 24 * 60]


@pytest.fixture
def clock(time_machine):
    time_machine.move_to(datetime(2030, 3, 1, tzinfo=UTC), tick=False)
    return time_machine


def test_seven_attempts_are_made_on_schedule_and_then_only_by_hand(api, endpoint, listener, clock):
    listener.reply = lambda request: (503, {}, b"Down for repairs")
    delivery = ping(api, endpoint)

    for attempts, minutes in enumerate(RETRY_DELAYS_MINUTES, start=1):
        assert latest_delivery(api, endpoint)["status"] == "retrying"
        clock.shift(timedelta(minutes=minutes, seconds=-1))
        deliver()
        assert len(listener.received) == attempts
        clock.shift(1)
        deliver()
        assert len(listener.received) == attempts + 1
        assert has_valid_signature(listener.received[-1], endpoint["secret"])
    clock.shift(timedelta(days=20))
    deliver()

    assert ids_in(api.get(f"{endpoint['path']}/deliveries?status=failed")) == [delivery["id"]]
    assert len({request.headers["X-ChipIn-Signature"] for request in listener.received}) == 7

    for status, outcome in ((503, "failed"), (200, "delivered")):
        listener.reply = lambda request, status=status: (status, {}, b"")
        data_of(api.post(f"{endpoint['path']}/deliveries/{delivery['id']}/retry"))
        deliver()
        assert latest_delivery(api, endpoint)["status"] == outcome
    assert [request.body for request in listener.received] == [listener.received[0].body] * 9


@pytest.mark.parametrize("status", [200, 202, 204, 299, 301, 307, 400, 410, 429, 500])
def test_only_2xx_is_success_and_no_redirect_is_followed(api, endpoint, listener, status):
    listener.reply = lambda request: (status, {"Location": "/elsewhere"}, b"")

    assert ping(api, endpoint)["status"] == ("delivered" if status < 300 else "retrying")
    assert len(listener.received) == 1


def test_a_2xx_counts_although_its_body_breaks_off(api, endpoint, listener):
    listener.reply = lambda request: (200, {"Content-Length": 100}, b"Thank")

    assert ping(api, endpoint)["status"] == "delivered"


def test_an_attempt_records_its_status_time_and_response_excerpt(api, endpoint, listener, clock):
    listener.reply = lambda request: (500, {}, b"\x00\xff" + b"x" * 100_000)

    delivery = ping(api, endpoint)

    [attempt] = delivery["attempts"]
    assert (attempt["response_status"], attempt["started_at"]) == (500, "2030-03-01T00:00:00Z")
    assert attempt["response_excerpt"] == "\ufffd\ufffd" + "x" * 498
    assert delivery["next_attempt_at"] == "2030-03-01T00:01:00Z"


def test_an_endpoint_that_is_down_is_tried_again(api):
    with Listener() as listener:
        endpoint = register(api, listener.url)

    delivery = ping(api, endpoint)

    assert (delivery["status"], delivery["attempts"][0]["response_status"]) == ("retrying", None)
    assert "could not be reached" in delivery["attempts"][0]["error"]


def test_a_delivery_is_retried_only_under_its_own_endpoint(api, endpoint, listener):
    delivery, other = ping(api, endpoint), register(api, listener.url)

    assert api.post(f"{other['path']}/deliveries/{delivery['id']}/retry").status_code == 404
