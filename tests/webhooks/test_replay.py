from datetime import timedelta
from functools import partial

import pytest
from django.utils import timezone

from apps.webhooks import replay
from apps.webhooks.models import Delivery
from tests.support.api import conflict_reason, data_of, invalid_field
from tests.support.pages import form_errors, submit, text_of
from tests.support.rewards import add_member, signed_in
from tests.support.running import race
from tests.webhooks.receiving import answer, deliver, ping, register

LONG_AGO = {"since": "2020-01-01"}


def missed(api, endpoint, listener, *, gave_up=True):
    """Return the event id of a new delivery that failed. The endpoint then works again."""
    answer(listener, 503)
    delivery = ping(api, endpoint)
    if gave_up:
        rows = Delivery.objects.filter(pk=delivery["id"])
        rows.update(state="failed", attempts=7, finished_at=timezone.now())
    answer(listener, 200)
    return delivery["event_id"]


def request_replay(api, endpoint, **body):
    return data_of(api.post(f"{endpoint['path']}/replay", {**LONG_AGO, **body}))


def sent_now(listener):
    listener.received.clear()
    deliver()
    return [request.json["id"] for request in listener.received]


def test_what_failed_or_awaits_a_retry_is_sent_once_and_in_order(api, endpoint, listener):
    ping(api, endpoint)
    missed(api, register(api, listener.url), listener)
    events = [missed(api, endpoint, listener, gave_up=gave_up) for gave_up in (True, False, True)]

    first, again = request_replay(api, endpoint), request_replay(api, endpoint)

    assert first == {"replayed_count": 3, "has_more": False, "next_cursor": None}
    assert again["replayed_count"] == 0
    assert sent_now(listener) == events
    assert request_replay(api, endpoint)["replayed_count"] == 0


def test_only_the_period_is_replayed(api, endpoint, listener, time_machine):
    events = []
    for day in (1, 2, 3):
        time_machine.move_to(f"2030-03-0{day}T06:00:00Z")
        events.append(missed(api, endpoint, listener))

    request_replay(api, endpoint, since="2030-03-02", until="2030-03-03")

    assert sent_now(listener) == [events[1]]


def test_the_cursor_ends_although_the_endpoint_still_fails(api, endpoint, listener, monkeypatch):
    monkeypatch.setattr(replay, "MAX_REPLAYED", 2)
    events = [missed(api, endpoint, listener) for _ in range(3)]
    answer(listener, 503)

    first = request_replay(api, endpoint)
    assert (first["has_more"], sent_now(listener)) == (True, events[:2])
    second = request_replay(api, endpoint, after=first["next_cursor"])
    assert (second["has_more"], sent_now(listener)) == (False, events[2:])

    assert len(data_of(api.get(f"{endpoint['path']}/deliveries?status=failed"))) == 3


@pytest.mark.parametrize(
    ("body", "field"),
    [
        ({}, "since"),
        ({"since": "yesterday"}, "since"),
        ({"since": "2999-01-01"}, "since"),
        ({**LONG_AGO, "until": "2019-01-01"}, "until"),
        ({**LONG_AGO, "after": "2"}, "after"),
    ],
)
def test_a_bad_period_is_refused(api, endpoint, body, field):
    assert invalid_field(api.post(f"{endpoint['path']}/replay", body)) == field


def test_a_paused_endpoint_is_not_replayed(api, endpoint):
    api.patch(endpoint["path"], {"is_active": False})

    assert conflict_reason(api.post(f"{endpoint['path']}/replay", LONG_AGO)) == "endpoint_paused"


@pytest.mark.django_db(transaction=True)
def test_replays_at_the_same_time_queue_each_delivery_once(api, endpoint, listener):
    for _ in range(3):
        missed(api, endpoint, listener)

    replays = race(*[partial(request_replay, api, endpoint)] * 3)

    assert sorted(each["replayed_count"] for each in replays) == [0, 0, 3]


def test_the_portal_replays_and_says_how_many(api, partner, endpoint, listener):
    admin, page = signed_in(add_member(partner)), f"/portal/live{endpoint['path']}/replay"
    event = missed(api, endpoint, listener)
    tomorrow = f"{timezone.localtime() + timedelta(days=1):%Y-%m-%dT%H:%M}"

    assert "future" in form_errors(submit(admin, page, since=tomorrow))["since"]
    assert "sent again: 1." in text_of(submit(admin, f"{page}?since=nonsense", follow=True))
    assert sent_now(listener) == [event]
    assert "No delivery since then" in text_of(submit(admin, page, follow=True))
