from datetime import timedelta

import pytest
from django.db import connection
from django.http import Http404
from django.utils import timezone

from apps.core.audit import SYSTEM
from apps.webhooks import services
from apps.webhooks.models import Attempt, Delivery, Endpoint
from apps.webhooks.tasks import delete_old_secrets_and_attempts
from tests.support.api import conflict_reason, data_of, invalid_field
from tests.support.factories import BoardFactory
from tests.support.network import PUBLIC
from tests.webhooks.receiving import deliver, has_valid_signature, latest_delivery, ping, register

pytest_plugins = ["tests.support.network"]

PREVIOUS = "X-ChipIn-Signature-Previous"
NEW_ENDPOINT = {"url": "https://shop.example.com/hooks", "events": ["pot.closed"]}


@pytest.mark.parametrize("options", [{}, {"secret": None}])
def test_a_generated_secret_is_shown_once(api, listener, options):
    endpoint = register(api, listener.url, **options)
    ping(api, endpoint)

    assert endpoint["id"].startswith("wh_")
    assert has_valid_signature(listener.received[0], endpoint["secret"])
    for path in ("/webhooks", endpoint["path"]):
        assert b"whsec_" not in api.get(path).content


def test_a_partners_own_secret_and_headers_are_used_but_never_shown(api, listener):
    own = {"secret": "our own secret", "headers": {"Authorization": "Token hunter2"}}
    endpoint = register(api, listener.url, description="Orders", **own)
    ping(api, endpoint)
    with connection.cursor() as cursor:
        cursor.execute(f"SELECT * FROM {Endpoint._meta.db_table}")
        visible = str([endpoint, cursor.fetchall()])

    assert has_valid_signature(listener.received[0], "our own secret")
    assert listener.received[0].headers["Authorization"] == "Token hunter2"
    assert (endpoint["description"], endpoint["header_names"]) == ("Orders", ["Authorization"])
    assert "hunter2" not in visible
    assert "our own secret" not in visible


@pytest.mark.parametrize(
    ("field", "value"),
    [
        ("url", "http://shop.example.com"),
        ("url", "https://10.1.2.3"),
        ("url", "https://inside.example.com"),
        ("events", []),
        ("events", ["pot.opened"]),
        ("headers", {"Host": "other.example.com"}),
        ("headers", {"x-chipin-signature": "forged"}),
        ("headers", {"X-Note": "a\r\nX-More: b"}),
        ("headers", {f"X-{n}": "a" for n in range(11)}),
    ],
)
def test_a_bad_setting_is_refused_when_registering_and_when_changing(api, network, field, value):
    network.names["inside.example.com"] = ["10.1.2.3"]
    path = register(api, **NEW_ENDPOINT)["path"]

    assert invalid_field(api.post("/webhooks", {**NEW_ENDPOINT, field: value})) == field
    assert invalid_field(api.patch(path, {field: value})) == field


@pytest.mark.parametrize(
    "initial_dns", [{}, {"shop.example.com": [PUBLIC]}], ids=["unknown", "public"]
)
def test_a_name_that_turns_private_is_refused_at_delivery(api, network, initial_dns):
    network.names.update(initial_dns)
    endpoint = register(api, **NEW_ENDPOINT)
    network.names["shop.example.com"] = ["10.1.2.3"]

    assert "public address" in ping(api, endpoint)["attempts"][0]["error"]
    assert network.dialled == []


def test_both_secrets_sign_for_a_day_after_a_rotation(api, endpoint, listener, time_machine):
    rotated = data_of(api.post(f"{endpoint['path']}/rotate-secret"))

    time_machine.move_to(timezone.now() + timedelta(hours=23, minutes=59))
    ping(api, endpoint)
    assert has_valid_signature(listener.received[0], rotated["secret"])
    assert has_valid_signature(listener.received[0], endpoint["secret"], PREVIOUS)

    time_machine.shift(timedelta(minutes=2))
    ping(api, endpoint)
    assert has_valid_signature(listener.received[1], rotated["secret"])
    assert PREVIOUS not in listener.received[1].headers


def test_repeating_a_rotation_to_ones_own_secret_keeps_the_overlap(api, endpoint, listener):
    for _ in range(2):
        api.post(f"{endpoint['path']}/rotate-secret", {"secret": "our own secret"})
    ping(api, endpoint)

    assert has_valid_signature(listener.received[0], endpoint["secret"], PREVIOUS)


def test_a_paused_endpoint_gets_what_it_missed_at_its_new_url(api, partner, endpoint, listener):
    api.patch(endpoint["path"], {"is_active": False})
    BoardFactory(partner=partner)
    deliver()
    assert listener.received == []
    assert conflict_reason(api.post(f"{endpoint['path']}/test")) == "endpoint_paused"

    api.patch(endpoint["path"], {"is_active": True, "url": f"{listener.url}/moved"})
    deliver()

    assert [request.path for request in listener.received] == ["/moved"]
    assert latest_delivery(api, endpoint)["status"] == "delivered"


def test_an_endpoint_with_more_deliveries_than_one_batch_is_deleted(
    api, partner, endpoint, monkeypatch
):
    monkeypatch.setattr(services, "_DELETE_BATCH", 2)
    BoardFactory.create_batch(5, partner=partner)

    data_of(api.delete(endpoint["path"]))

    assert not Delivery.objects.exists()


def test_a_deleted_endpoint_gets_nothing_more(api, partner, endpoint, listener):
    BoardFactory(partner=partner)

    assert data_of(api.delete(endpoint["path"])) == {"id": endpoint["id"], "deleted": True}
    deliver()

    assert listener.received == []
    assert api.delete(endpoint["path"]).status_code == 404
    assert len(data_of(api.get("/events"))) == 1


def test_a_change_that_loses_the_race_with_a_deletion_is_a_404(api, endpoint):
    delivery = ping(api, endpoint)
    api.delete(endpoint["path"])

    with pytest.raises(Http404):
        services.update_endpoint(endpoint_id=endpoint["id"], actor=SYSTEM, is_active=False)
    with pytest.raises(Http404):
        services.retry_delivery(delivery_id=delivery["id"], actor=SYSTEM)


def test_a_partner_has_a_limited_number_of_endpoints(api, endpoint, monkeypatch):
    monkeypatch.setattr(services, "MAX_ENDPOINTS", 1)

    assert conflict_reason(api.post("/webhooks", NEW_ENDPOINT)) == "too_many_endpoints"


def test_old_secrets_and_attempts_are_deleted(api, endpoint, time_machine):
    api.post(f"{endpoint['path']}/rotate-secret")
    ping(api, endpoint)

    time_machine.move_to(timezone.now() + timedelta(days=31))
    delete_old_secrets_and_attempts()

    assert Endpoint.objects.get().previous_secret == ""
    assert not Attempt.objects.exists()
