import pytest
from django.db import transaction

from tests.support.api import Api, data_of, new_board
from tests.support.factories import BoardFactory, PartnerFactory, give
from tests.support.openapi import assert_conforms, event_schema
from tests.webhooks.receiving import deliver, ping, register, verifies


@pytest.fixture
def story(sandbox_api, listener):
    """A board's whole life, delivered only once it is over. Returns the events."""
    api = sandbox_api
    secret = register(api, listener.url)["secret"]
    path = f"/dream-boards/{data_of(api.post('/dream-boards', new_board()), 201)['id']}"
    api.patch(path, {"message": "Zoë 🎈"})
    for amount_cents in (200_00, 2500_00):
        given = data_of(api.post(f"/test{path}/contributions", {"amount_cents": amount_cents}), 201)
    api.post(f"/contributions/{given['id']}/refunds", {"amount_cents": 100_00})
    gift, charity = data_of(api.post(f"{path}/close"))["payouts"]
    api.post(f"/payouts/{gift['id']}/confirm", {"external_ref": "CARD-1"})
    api.post(f"/payouts/{charity['id']}/fail", {"error_code": "CLOSED", "error_message": "Gone"})
    deliver()
    assert all(verifies(request, secret) for request in listener.received)
    return [request.json for request in listener.received]


def test_each_event_shows_things_as_they_stood(story):
    def summary(event):
        if board := event["data"].get("dream_board"):
            return event["type"], board["status"], board["raised_cents"]
        return event["type"], event["data"]["payout"]["status"]

    assert [summary(event) for event in story] == [
        ("dreamboard.created", "active", 0),
        ("dreamboard.updated", "active", 0),
        ("contribution.received", "active", 200_00),
        ("contribution.received", "funded", 2700_00),
        ("pot.funded", "funded", 2700_00),
        ("contribution.refunded", "funded", 2600_00),
        ("pot.closed", "closed", 2600_00),
        ("payout.ready", "pending"),
        ("payout.ready", "pending"),
        ("payout.completed", "completed"),
        ("payout.failed", "failed"),
    ]
    assert story[2]["data"]["contribution"]["payment_status"] == "completed"
    assert story[-1]["data"]["error"] == {"code": "CLOSED", "message": "Gone"}


def test_each_event_fits_its_documented_schema(story):
    for event in story:
        assert event["id"].startswith("evt_")
        assert_conforms(event, event_schema(event["type"]))


def test_the_same_events_can_be_fetched_to_catch_up(story, sandbox_api):
    assert data_of(sandbox_api.get("/events")) == story[::-1]
    assert data_of(sandbox_api.get("/events?type=pot.closed")) == [story[6]]
    assert data_of(sandbox_api.get(f"/events/{story[0]['id']}")) == story[0]


def test_an_endpoint_hears_only_its_own_types_partner_and_mode(api, sandbox_api, board, listener):
    register(api, f"{listener.url}/wanted", events=["contribution.received"])
    register(api, f"{listener.url}/other-type", events=["pot.closed"])
    register(sandbox_api, f"{listener.url}/other-mode")
    register(Api.for_partner(PartnerFactory()), f"{listener.url}/other-partner")

    give(board)
    deliver()

    assert [request.path for request in listener.received] == ["/wanted"]


def test_a_test_event_goes_to_one_endpoint_whatever_it_listens_for(api, endpoint, listener):
    ping(api, register(api, f"{listener.url}/tested", events=["pot.closed"]))

    assert [(r.path, r.json["type"]) for r in listener.received] == [("/tested", "webhook.test")]


def test_work_that_is_rolled_back_is_never_announced(api, partner, endpoint, listener):
    with transaction.atomic():
        BoardFactory(partner=partner)
        transaction.set_rollback(True)
    deliver()

    assert listener.received == data_of(api.get("/events")) == []
