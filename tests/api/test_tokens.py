from datetime import timedelta

import jwt
import pytest
from django.utils import timezone

from apps.core.audit import SYSTEM
from apps.partners import keys
from tests.support.api import Api, data_of, error_of


def exchange(api, **changes):
    credentials = {"client_id": api.key.pk, "client_secret": api.secret, **changes}
    return Api(None).post("/auth/token", credentials)


def with_token(api):
    return Api(data_of(exchange(api))["access_token"], api.key)


def error_reason(api):
    return error_of(api.get("/dream-boards"), 401)["details"]["reason"]


def test_a_token_has_its_keys_tenant_and_scopes_for_one_query(
    partner, board, django_assert_num_queries
):
    api = Api.for_partner(partner, scopes=["dreamboards:read"])
    data = data_of(exchange(api))
    token = Api(data["access_token"])

    assert (data["token_type"], data["expires_in"]) == ("Bearer", 3600)
    assert data_of(token.get(f"/dream-boards/{board.pk}"))["id"] == board.pk
    with django_assert_num_queries(1):
        assert token.get("/payouts").status_code == 403
    assert data_of(with_token(Api.for_partner(partner, mode="test")).get("/dream-boards")) == []


def test_a_token_lasts_an_hour(api, time_machine):
    token = with_token(api)

    time_machine.move_to(timezone.now() + timedelta(minutes=59))
    assert token.get("/dream-boards").status_code == 200
    time_machine.shift(timedelta(minutes=2))
    assert error_reason(token) == "invalid_token"


def test_revoking_a_key_invalidates_its_tokens(api):
    token = with_token(api)

    keys.revoke_key(key_id=api.key.pk, actor=SYSTEM)

    assert error_reason(token) == "invalid_token"
    assert exchange(api).status_code == 401


def test_a_token_survives_a_rotation_of_the_sites_secret(api, settings):
    token, old = with_token(api), settings.SECRET_KEY

    settings.SECRET_KEY = "another"
    assert error_reason(token) == "invalid_token"
    settings.SECRET_KEY_FALLBACKS = [old]
    assert token.get("/dream-boards").status_code == 200


@pytest.mark.parametrize(("key", "algorithm"), [("x" * 32, "HS256"), (None, "none")])
def test_a_token_that_we_did_not_sign_is_refused(api, key, algorithm):
    claims = jwt.decode(with_token(api).secret, options={"verify_signature": False})

    assert error_reason(Api(jwt.encode(claims, key, algorithm))) == "invalid_token"
    assert error_reason(Api("é.é.é")) == "invalid_token"


def test_only_a_secret_key_with_its_own_id_gets_a_token(api, sandbox_api):
    public = keys.issue_publishable_key(
        tenant=api.key.tenant, name="Site", origins=["shop.example"], actor=SYSTEM
    )

    for response in (
        exchange(api, client_id=sandbox_api.key.pk),
        exchange(api, client_secret="wrong"),
        exchange(Api(public.secret, public.key)),
    ):
        assert error_of(response, 401)["details"]["reason"] == "invalid_credentials"


def test_the_eleventh_attempt_in_a_minute_is_rate_limited(api, sandbox_api, time_machine):
    time_machine.move_to(timezone.now(), tick=False)

    assert {exchange(api, client_secret="wrong").status_code for _ in range(10)} == {401}

    refused = exchange(api)
    assert error_of(refused, 429)["code"] == "rate_limited"
    assert exchange(sandbox_api).status_code == 200
    time_machine.shift(int(refused["Retry-After"]))
    assert exchange(api).status_code == 200
