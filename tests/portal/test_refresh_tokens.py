from datetime import timedelta

import pytest
from django.utils import timezone

from apps.core.audit import SYSTEM
from apps.partners import members
from apps.partners.models import Partner
from apps.portal.models import ApiLogin
from apps.portal.tasks import delete_expired_api_logins
from tests.support.api import Api, data_of, error_of
from tests.support.rewards import PASSWORD, add_member
from tests.support.running import race


@pytest.fixture
def member(partner):
    return add_member(partner)


def log_in(member, **more):
    body = {"email": member.email, "password": PASSWORD, **more}
    return Api(None).post("/partner/auth/login", body)


@pytest.fixture
def pair(member):
    return data_of(log_in(member, mode="test"))


def refresh(pair):
    return Api(None).post("/partner/auth/refresh", {"refresh_token": pair["refresh_token"]})


def is_refused(pair):
    return error_of(refresh(pair), 401)["details"]["reason"] == "invalid_refresh_token"


def test_a_refresh_token_gives_a_new_pair_in_the_same_mode(pair, member, time_machine):
    time_machine.move_to(timezone.now() + timedelta(days=13))

    renewed = data_of(refresh(pair))

    me = data_of(Api(renewed["access_token"]).get("/partner/auth/me"))
    assert (me["user"]["id"], me["mode"]) == (member.pk, "test")
    assert 0 < renewed["refresh_expires_in"] <= 24 * 3600
    assert renewed["refresh_token"][-48:] not in str(ApiLogin.objects.values().get())
    assert data_of(refresh(renewed))["refresh_token"] != renewed["refresh_token"]


def test_neither_token_does_the_others_job(pair):
    assert Api(pair["refresh_token"]).get("/partner/auth/me").status_code == 401
    assert is_refused({"refresh_token": pair["access_token"]})


def test_a_used_token_ends_its_sign_in_and_no_other(pair, member, time_machine):
    renewed, elsewhere = data_of(refresh(pair)), data_of(log_in(member))
    time_machine.move_to(timezone.now() + timedelta(seconds=11))

    assert is_refused(pair)

    assert is_refused(renewed)
    assert refresh(elsewhere).status_code == 200


def test_of_two_refreshes_at_once_one_wins_and_stays_signed_in(transactional_db, pair):
    responses = race(lambda: refresh(pair), lambda: refresh(pair))

    won, lost = sorted(responses, key=lambda response: response.status_code)
    assert lost.status_code == 401
    assert refresh(data_of(won)).status_code == 200


@pytest.mark.parametrize(
    "end",
    [
        lambda member: members.set_password(member=member, password="another long password"),
        lambda member: members.remove(member=member, actor=SYSTEM),
        lambda member: Partner.objects.filter(pk=member.partner_id).update(is_active=False),
    ],
    ids=["new password", "removed", "partner switched off"],
)
def test_it_ends_with_the_members_access(pair, member, end):
    end(member)

    assert is_refused(pair)


def test_it_expires_after_14_days_and_is_deleted(pair, member, time_machine):
    time_machine.move_to(timezone.now() + timedelta(days=14, seconds=1))
    newer = data_of(log_in(member))

    assert is_refused(pair)
    delete_expired_api_logins()
    assert newer["refresh_token"].startswith(ApiLogin.objects.get().pk)


def test_signing_out_ends_it(pair):
    body = {"refresh_token": pair["refresh_token"]}

    assert data_of(Api(None).post("/partner/auth/logout", body)) == {"revoked": True}
    assert is_refused(pair)


def test_it_outlives_a_secret_key_only_while_that_is_a_fallback(pair, settings):
    settings.SECRET_KEY_FALLBACKS, settings.SECRET_KEY = [settings.SECRET_KEY], "another"
    pair = data_of(refresh(pair))

    settings.SECRET_KEY_FALLBACKS = []
    assert is_refused(pair)
