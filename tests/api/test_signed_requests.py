import hmac
import json
import time

import pytest

from apps.core.audit import SYSTEM
from apps.partners import keys
from apps.partners.models import ApiKey
from tests.api.test_tokens import with_token
from tests.support.api import Api, error_of, new_board

BODY = json.dumps(new_board()).encode()


@pytest.fixture
def secret(api):
    return keys.set_signing(key_id=api.key.pk, is_needed=True, actor=SYSTEM).signing_secret


def signature_headers(secret, method="POST", path="/v1/dream-boards", body=BODY, age=0):
    at = int(time.time()) - age
    digest = hmac.new(secret.encode(), f"{at}\n{method}\n{path}\n".encode() + body, "sha256")
    return {"X-ChipIn-Signature": f"t={at},v1={digest.hexdigest()}"}


def reason(response):
    return error_of(response, 401)["details"]["reason"]


@pytest.mark.parametrize("age", [-290, 0, 290])
def test_a_signed_request_is_served_within_five_minutes(api, secret, age):
    assert (
        api.post("/dream-boards", BODY, headers=signature_headers(secret, age=age)).status_code
        == 201
    )


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        ({"age": 310}, "timestamp_expired"),
        ({"age": -310}, "timestamp_expired"),
        ({"method": "PATCH"}, "invalid_signature"),
        ({"path": "/v1/payouts"}, "invalid_signature"),
        ({"body": BODY + b" "}, "invalid_signature"),
    ],
)
def test_every_part_is_signed(api, secret, change, expected):
    assert (
        reason(api.post("/dream-boards", BODY, headers=signature_headers(secret, **change)))
        == expected
    )


def test_the_query_is_signed(api, secret):
    headers = signature_headers(secret, "GET", "/v1/dream-boards?limit=1", b"")

    assert api.get("/dream-boards?limit=1", headers=headers).status_code == 200
    assert reason(api.get("/dream-boards?limit=2", headers=headers)) == "invalid_signature"


def test_the_key_alone_is_not_enough_even_through_a_token(api, secret):
    for caller in (api, with_token(api)):
        assert reason(caller.post("/dream-boards", BODY)) == "missing_signature"
        assert (
            caller.post("/dream-boards", BODY, headers=signature_headers(api.secret)).status_code
            == 401
        )
        assert (
            caller.post("/dream-boards", BODY, headers=signature_headers(secret)).status_code == 201
        )


def test_a_successor_needs_signing_too_with_a_secret_of_its_own(api, secret):
    new = keys.rotate_key(key_id=api.key.pk, actor=SYSTEM)

    assert reason(Api(new.secret).get("/dream-boards")) == "missing_signature"
    assert ApiKey.objects.get(pk=new.key.pk).signing_secret != secret


@pytest.mark.parametrize("path", ["/dream-boards", "/partner/donations/create-link"])
def test_a_body_too_large_to_check_is_refused(api, secret, path):
    response = api.post(path, b" " * 1_000_001, headers=signature_headers(secret))

    assert "larger than 1 MB" in error_of(response, 400)["message"]
