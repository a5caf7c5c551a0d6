import pytest
from django.utils import timezone
from rest_framework import serializers

from apps.api.fields import DateTimeField
from apps.api.serializers import ResponseSerializer
from apps.core.models import Mail
from apps.events.log import TYPES, EventType
from apps.webhooks.models import Delivery
from tests.support.api import data_of, invalid_field
from tests.support.openapi import assert_conforms, event_schema
from tests.support.pages import submit, text_of
from tests.support.rewards import add_member, signed_in
from tests.support.staff import Staff
from tests.webhooks.receiving import answer, deliver, has_valid_signature, register


def send_sample(api, endpoint, listener, event_type):
    data_of(api.post(f"{endpoint['path']}/test", {"event_type": event_type}))
    deliver()
    return listener.received[-1].json


def test_every_type_has_a_signed_sample_that_fits_its_schema(api, listener):
    endpoint = register(api, listener.url, events=["webhook.test"])

    for name in sorted(TYPES.keys() - {"webhook.test"}):
        event = send_sample(api, endpoint, listener, name)

        assert_conforms(event, event_schema(name))
        assert (event["type"], event["is_sample"], event["mode"]) == (name, True, "test")
        assert all(each.get("id", "sample").endswith("sample") for each in event["data"].values())
        assert listener.received[-1].headers["X-ChipIn-Sample"] == "true"
        assert has_valid_signature(listener.received[-1], endpoint["secret"])
    assert len(listener.received) == len(TYPES) - 1
    assert not Mail.objects.exists()


@pytest.mark.parametrize(
    ("event_type", "key", "expected"),
    [
        ("payout.ready", "payout", {"status": "pending", "on_hold": False, "net_cents": 1455_00}),
        ("payout.failed", "payout", {"status": "failed", "completed_at": None}),
        ("contribution.received", "contribution", {"payment_status": "completed"}),
        ("pot.closed", "dream_board", {"status": "closed", "raised_cents": 1500_00}),
        ("payout.ready", "dream_board", {"status": "closed", "external_id": "sample-1001"}),
        ("contribution.failed", "contribution", {"payment_status": "failed"}),
        ("dreamboard.expired", "dream_board", {"status": "expired", "raised_cents": 0}),
        ("invoice.paid", "invoice", {"status": "paid", "confirmed_micros": 10_000_000}),
    ],
)
def test_a_sample_is_in_the_state_that_its_type_tells_of(
    sandbox_api, listener, event_type, key, expected
):
    event = send_sample(sandbox_api, register(sandbox_api, listener.url), listener, event_type)

    assert expected.items() <= event["data"][key].items()


def test_a_sample_payout_at_a_live_endpoint_cannot_be_paid(api, endpoint, listener):
    register(api, f"{listener.url}/other")

    event = send_sample(api, endpoint, listener, "payout.ready")

    payout = event["data"]["payout"]
    assert (payout["gross_cents"], payout["fee_cents"], payout["net_cents"]) == (0, 0, 0)
    assert payout["recipient_data"]["email"].endswith(".invalid")
    assert api.post(f"/payouts/{payout['id']}/claim").status_code == 404
    assert api.get(f"/events/{event['id']}").status_code == 404
    assert data_of(api.get("/events")) == []
    assert len(listener.received) == 1
    assert data_of(api.get(f"{endpoint['path']}/deliveries"))[0]["is_sample"] is True


def test_a_refused_sample_is_no_ill_health_and_no_work_for_ops(api, endpoint, listener):
    answer(listener, 404)
    send_sample(api, endpoint, listener, "payout.ready")

    health = data_of(api.get("/partner/dashboard/webhooks/health"))
    assert (health["status"], health["recent_failures"]) == ("healthy", [])
    assert health["waiting_deliveries"] == 0
    Delivery.objects.update(state="failed", finished_at=timezone.now())
    assert Staff("support").worklist("failed_webhooks") == ""


@pytest.mark.parametrize("body", [{}, {"event_type": None}, {"event_type": "webhook.test"}])
def test_the_default_is_the_endpoints_own_ping(api, endpoint, listener, body):
    api.post(f"{endpoint['path']}/test", body)
    deliver()

    event = listener.received[0].json
    assert (event["type"], event["mode"], event["is_sample"]) == ("webhook.test", "live", False)
    assert event["data"] == {"webhook": {"id": endpoint["id"], "url": endpoint["url"]}}
    assert data_of(api.get("/events")) == [event]


@pytest.mark.parametrize("event_type", ["payout.*", "pot.opened", "", ["pot.closed"]])
def test_a_sample_of_no_known_type_is_refused(api, endpoint, event_type):
    response = api.post(f"{endpoint['path']}/test", {"event_type": event_type})

    assert invalid_field(response) == "event_type"


@pytest.mark.extends_the_api
def test_a_new_type_has_a_sample_without_being_listed(api, endpoint, listener):
    class ParcelSerializer(ResponseSerializer):
        status = serializers.ChoiceField(["packed", "lost"])
        grams = serializers.IntegerField()
        found_at = DateTimeField(allow_null=True)

    EventType("parcel.lost", "", {"parcel": ParcelSerializer})
    try:
        event = send_sample(api, endpoint, listener, "parcel.lost")
    finally:
        del TYPES["parcel.lost"]

    assert event["data"] == {"parcel": {"status": "lost", "grams": 0, "found_at": None}}


def test_the_portal_sends_a_sample_and_marks_it(partner, endpoint, listener):
    admin = signed_in(add_member(partner))

    submit(admin, f"/portal/live{endpoint['path']}/test", event_type="pot.funded")
    deliver()

    assert listener.received[0].json["type"] == "pot.funded"
    assert "a sample" in text_of(admin.get(f"/portal/live/deliveries/{Delivery.objects.get().pk}"))
