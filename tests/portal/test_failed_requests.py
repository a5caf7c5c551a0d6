import json
from datetime import timedelta

import pytest
from django.conf import settings
from django.utils import timezone
from django_redis import get_redis_connection
from redis import ConnectionError
from redis.client import Pipeline

from apps.core.audit import SYSTEM
from apps.partners import failed_requests, keys
from tests.support.api import Api, data_of, new_board
from tests.support.factories import PartnerFactory
from tests.support.pages import html_of, text_of
from tests.support.rewards import Widget

LOG = "/portal/live/failed-requests"


def rows(browser, path=LOG):
    return [" ".join(row.text.split()) for row in html_of(browser.get(path)).select("li.entry")]


def stored():
    redis = get_redis_connection()
    lists = redis.scan_iter(f"{settings.REDIS_PREFIX}:failed:*")
    return [json.loads(entry) for key in lists for entry in redis.zrange(key, 0, -1)]


def test_a_failure_is_found_by_its_request_id_in_its_own_mode(admin, api, sandbox_api):
    refused = api.post("/dream-boards", new_board(goal_cents="many"))
    api.get("/payouts/po_missing")
    api.get("/payouts")
    in_test = sandbox_api.get("/nothing")["X-Request-ID"]
    strangers = Api.for_partner(PartnerFactory()).get("/nothing")["X-Request-ID"]

    [row] = rows(admin, f"{LOG}?q= {refused['X-Request-ID'].upper()}\u200e")

    assert row.startswith("POST /v1/dream-boards 400 validation_error goal_cents A valid integer")
    assert api.key.hint in row
    assert rows(admin)[0].startswith("GET /v1/payouts/{id} 404 not_found no_such_object")
    assert (len(rows(admin)), len(rows(admin, f"{LOG}?status=404"))) == (2, 1)
    assert "made in test mode" in text_of(admin.get(f"{LOG}?q={in_test}"))
    assert "No failed request has" in text_of(admin.get(f"{LOG}?q={strangers}"))


HOOK = {"url": "https://shop.example/hooks", "events": ["*"]}


@pytest.mark.parametrize(
    ("path", "body", "field"),
    [
        ("/zanele-secret", None, ""),
        ("/dream-boards/zanele-birthday-0123456789", None, ""),
        ("/dream-boards?status=zanele", None, "status"),
        ("/dream-boards?created_after=zanele@example.com", None, "created_after"),
        ("/dream-boards", new_board(gift_type="Zanele"), "gift_type"),
        ("/dream-boards", new_board(**{".zanele@example.com": 1}), "…"),
        ("/dream-boards", new_board(childName="Zanele"), "childName"),
        ("/dream-boards", new_board(metadata={"Zanele": ["x"]}), "metadata.…"),
        ("/dream-boards", new_board(metadata={"Zanele": "\0"}), "metadata.…"),
        ("/dream-boards", b'{"zanele@example.com": NaN}', "…"),
        ("/webhooks", {**HOOK, "events": ["Za\u200bnele Dube"]}, "events"),
        ("/webhooks", {**HOOK, "headers": {"X-Zanele": "é"}}, "headers"),
        ("/dream-boards", b'{"child_name": "Zanele', ""),
    ],
)
def test_nothing_that_was_sent_is_kept(api, path, body, field):
    api.request("GET" if body is None else "POST", path, body)

    [entry] = stored()
    assert entry["field_name"] == field
    assert "nele" not in str(entry).lower()
    assert api.secret not in str(entry)


def test_a_refused_key_is_logged_only_if_it_was_ours(admin, api, partner, time_machine):
    credentials = {"client_id": api.key.pk, "client_secret": api.secret}
    token = data_of(Api(None).post("/auth/token", credentials))["access_token"]
    time_machine.move_to(timezone.now() + timedelta(hours=2))
    Api(token).get("/payouts")
    Widget(partner, origin="https://elsewhere.example").get("/partner/config")
    keys.revoke_key(key_id=api.key.pk, actor=SYSTEM)
    api.get("/payouts")
    Api(None).post("/auth/token", credentials)

    Api(None).post("/auth/token", {**credentials, "client_secret": "guess"})
    Api("cpk_live_unknown").get("/payouts")
    Api(None).get("/payouts")

    reasons = [row.split()[4] for row in rows(admin)]
    assert reasons == ["key_revoked", "key_revoked", "origin_not_allowed", "invalid_token"]


def test_a_storm_is_capped_and_pushes_out_nothing_else(partner, monkeypatch, time_machine):
    monkeypatch.setattr(failed_requests, "MAX_PER_LIST", 3)
    time_machine.move_to(timezone.now(), tick=False)
    partner.requests_per_minute = 1
    partner.save()
    api = Api.for_partner(partner)

    for _ in range(8):
        api.get("/payouts/po_missing")

    assert sorted(entry["status"] for entry in stored()) == [404, 429, 429, 429]
    time_machine.shift(timedelta(days=7, seconds=1))
    assert failed_requests.recent(api.key.tenant) == []


def test_with_redis_down_the_error_is_the_same_and_the_page_says_so(admin, api, monkeypatch):
    def refuse(*args, **kwargs):
        raise ConnectionError

    monkeypatch.setattr(Pipeline, "execute", refuse)

    assert api.get("/payouts/po_missing").status_code == 404
    assert "cannot be read" in text_of(admin.get(LOG))
    assert "cannot be read" in text_of(admin.get("/portal/live/"))
