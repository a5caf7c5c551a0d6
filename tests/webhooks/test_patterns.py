import pytest

from apps.boards.serializers import DreamBoardSerializer
from apps.events.log import TYPES, EventType
from apps.webhooks.models import Endpoint
from tests.support.api import data_of, error_of
from tests.support.factories import give
from tests.support.pages import form_values, submit
from tests.support.rewards import add_member, signed_in
from tests.webhooks.receiving import deliver, register


def types_received(listener):
    deliver()
    return [request.json["type"] for request in listener.received]


@pytest.mark.parametrize("events", [["pot.*"], ["pot.*", "pot.closed", "pot.*"]])
def test_a_group_gets_each_of_its_events_once_and_no_others(api, board, listener, events):
    endpoint = register(api, listener.url, events=events)

    give(board, board.goal_cents)
    api.post(f"/dream-boards/{board.pk}/close")

    assert types_received(listener) == ["pot.funded", "pot.closed"]
    assert data_of(api.get(endpoint["path"]))["events"] == events[:2]


@pytest.mark.parametrize("events", [["pot.*"], ["*"], ["*", "pot.*"]])
@pytest.mark.extends_the_api
def test_a_pattern_matches_a_type_that_is_added_later(api, board, listener, events):
    register(api, listener.url, events=events)

    try:
        EventType("pot.stirred", "", {"dream_board": DreamBoardSerializer}).record(
            dream_board=board
        )
    finally:
        del TYPES["pot.stirred"]

    assert types_received(listener) == ["pot.stirred"]


@pytest.mark.parametrize(
    ("pattern", "cause"),
    [
        ("payouts.*", "payouts.* matches no event"),
        ("pay.*", "pay.* matches no event"),
        ("payout", "There is no event payout"),
        *((each, f"{each} is not a pattern") for each in ("payout*", "*.failed", "payout.re*")),
    ],
)
def test_a_pattern_that_matches_nothing_is_refused_with_its_cause(api, endpoint, pattern, cause):
    changes = {"url": endpoint["url"], "events": ["pot.*", pattern]}

    for response in (api.post("/webhooks", changes), api.patch(endpoint["path"], changes)):
        details = error_of(response, 400)["details"]
        assert details["field"] == "events"
        assert details["reason"].startswith(cause)
        assert "payout.*" in details["reason"]


def test_the_portal_offers_groups_and_keeps_them_in_an_edit(partner, listener):
    admin = signed_in(add_member(partner))
    submit(admin, "/portal/live/webhooks/new", url=listener.url, events=["payout.*"])
    edit = f"/portal/live/webhooks/{Endpoint.objects.get().pk}/edit"

    assert "payout.*" in form_values(admin.get(edit))["events"]
    submit(admin, edit, description="Payouts")

    assert Endpoint.objects.values_list("events", "description").get() == (["payout.*"], "Payouts")
