import pytest
from django.db import transaction

from tests.support.api import Api, data_of, new_board
from tests.support.factories import BoardFactory, PartnerFactory, give
from tests.support.openapi import assert_conforms, event_schema
from tests.webhooks.receiving import deliver, has_valid_signature, ping, register


@pytest.fixture
def lifecycle_events(sandbox_api, listener):
    """The events of a board's whole lifecycle, delivered only once it is over."""
    api = sandbox_api
    secret = register(api, listener.url)["secret"]
    path = f"/dream-boards/{data_of(api.post('/dream-boards', new_board()), 201)['id']}"
    api.patch(path, {"message": "Zoë 🎈"})
    for amount_cents in (200_00, 2500_00):
        contribution = data_of(
            api.post(f"/test{path}/contributions", {"amount_cents": amount_cents}), 201
        )
    api.post(f"/contributions/{contribution['id']}/refunds", {"amount_cents": 100_00})
    gift, charity = data_of(api.post(f"{path}/close"))["payouts"]
    api.post(f"/payouts/{gift['id']}/confirm", {"external_ref": "CARD-1"})
    api.post(f"/payouts/{charity['id']}/fail", {"error_code": "CLOSED", "error_message": "Gone"})
    deliver()
    assert all(has_valid_signature(request, secret) for request in listener.received)
    return [request.json for request in listener.received]


def test_each_event_is_a_snapshot_from_when_it_happened(lifecycle_events):
    def summary(event):
        if payout := event["data"].get("payout"):
            return event["type"], payout["status"]
        board = event["data"]["dream_board"]
        return event["type"], board["status"], board["raised_cents"]

    assert [summary(event) for event in lifecycle_events] == [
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
    assert lifecycle_events[2]["data"]["contribution"]["payment_status"] == "completed"
    assert lifecycle_events[-1]["data"]["error"] == {"code": "CLOSED", "message": "Gone"}


def test_each_event_fits_its_documented_schema(lifecycle_events):
    for event in lifecycle_events:
        assert event["id"].startswith("evt_")
        assert_conforms(event, event_schema(event["type"]))


def test_the_same_events_can_be_fetched_to_catch_up(lifecycle_events, sandbox_api):
    assert data_of(sandbox_api.get("/events")) == lifecycle_events[::-1]
    assert data_of(sandbox_api.get("/events?type=pot.closed")) == [lifecycle_events[6]]
    assert data_of(sandbox_api.get(f"/events/{lifecycle_events[0]['id']}")) == lifecycle_events[0]


def test_an_endpoint_receives_only_its_own_types_partner_and_mode(
    api, sandbox_api, board, listener
):
    register(api, f"{listener.url}/wanted", events=["contribution.received"])
    register(api, f"{listener.url}/other-type", events=["pot.closed"])
    register(sandbox_api, f"{listener.url}/other-mode")
    register(Api.for_partner(PartnerFactory()), f"{listener.url}/other-partner")

    give(board)
    deliver()

    assert [request.path for request in listener.received] == ["/wanted"]


def test_a_test_event_goes_to_one_endpoint_whatever_it_subscribes_to(api, endpoint, listener):
    ping(api, register(api, f"{listener.url}/tested", events=["pot.closed"]))

    assert [(r.path, r.json["type"]) for r in listener.received] == [("/tested", "webhook.test")]


def test_a_rolled_back_change_sends_no_event(api, partner, endpoint, listener):
    with transaction.atomic():
        BoardFactory(partner=partner)
        transaction.set_rollback(True)
    deliver()

    assert listener.received == data_of(api.get("/events")) == []
