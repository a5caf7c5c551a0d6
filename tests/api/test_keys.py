import re
from datetime import timedelta

import pytest
from django.core.exceptions import ValidationError
from django.utils import timezone

from apps.core.audit import SYSTEM
from apps.core.errors import Conflict
from apps.partners.keys import issue_key, revoke_key, rotate_key
from apps.partners.models import ApiKey
from apps.partners.tenants import Tenant
from tests.support.api import Api, error_of


def status_with(secret):
    return Api(secret).get("/dream-boards").status_code


def issue(partner, **options):
    options = {"scopes": ["dreamboards:read"], **options}
    return issue_key(tenant=Tenant(partner.pk, "live"), name="Shop", actor=SYSTEM, **options)


def test_a_key_names_its_mode_and_is_not_stored(api, sandbox_api):
    assert re.fullmatch(r"cpk_live_[a-z0-9]{32}", api.secret)
    assert re.fullmatch(r"cpk_test_[a-z0-9]{32}", sandbox_api.secret)
    assert api.secret[9:-4] not in str(list(ApiKey.objects.values()))


@pytest.mark.parametrize("header", ["{}", "Basic {}", "Bearer", "Bearer {}x", "Bearer é", " "])
def test_a_malformed_authorization_header_is_a_401(api, header):
    response = api.get("/dream-boards", headers={"Authorization": header.format(api.secret)})

    assert error_of(response, 401)["code"] == "unauthorized"
    assert response["WWW-Authenticate"] == "Bearer"
    assert "X-RateLimit-Limit" not in response


def test_a_revoked_key_stops_at_once_and_cannot_be_rotated(api):
    assert status_with(api.secret) == 200

    revoke_key(key_id=api.key.pk, actor=SYSTEM)

    assert status_with(api.secret) == 401
    with pytest.raises(Conflict):
        rotate_key(key_id=api.key.pk, actor=SYSTEM)


def test_a_key_stops_when_it_expires(partner, time_machine):
    key, secret = issue(partner, expires_at=timezone.now() + timedelta(days=1))
    assert status_with(secret) == 200

    time_machine.move_to(key.expires_at)

    assert status_with(secret) == 401


def test_a_rotated_key_works_beside_its_successor_for_a_day(partner, time_machine):
    old = issue(partner)
    new = rotate_key(key_id=old.key.pk, actor=SYSTEM)

    time_machine.move_to(timezone.now() + timedelta(hours=23, minutes=59))
    assert (status_with(old.secret), status_with(new.secret)) == (200, 200)
    time_machine.shift(timedelta(minutes=2))
    assert (status_with(old.secret), status_with(new.secret)) == (401, 200)
    assert new.key.scopes == old.key.scopes


def test_an_inactive_partners_keys_stop_working(api, partner):
    partner.is_active = False
    partner.save()

    assert status_with(api.secret) == 401


def test_a_key_cannot_have_an_unknown_scope(partner):
    with pytest.raises(ValidationError, match="no scope everything"):
        issue(partner, scopes=["everything"])
