import re
from datetime import timedelta

import pytest
from django.test import Client
from django.utils import timezone

from apps.partners.models import Member
from tests.api import routes
from tests.support.api import Api, data_of, error_of
from tests.support.factories import PartnerFactory
from tests.support.mailbox import mails
from tests.support.pages import form_errors, submit, text_of
from tests.support.rewards import PASSWORD, Widget, add_member, signed_in
from tests.support.second_factor import is_signed_in
from tests.support.staff import Staff


def log_in(email, password=PASSWORD, **more):
    return Api(None).post("/partner/auth/login", {"email": email, "password": password, **more})


def token_of(member):
    return Api(data_of(log_in(member.email))["access_token"])


def link_mailed_to(address):
    return re.search(r"http://\S+", mails(to=address)[-1].body)[0]


def test_an_invitation_works_once(partner, client):
    Staff("administrator").do(partner, "invite", email=" New@Example.com")
    link = link_mailed_to("new@example.com")

    assert "password" in form_errors(submit(client, link, password="short"))
    submit(client, link, password=PASSWORD)

    assert is_signed_in(client)
    assert "has been used" in text_of(Client().get(link, follow=True))


def test_an_invitation_cannot_take_over_another_partners_member(member, client):
    submit(signed_in(add_member(PartnerFactory())), "/portal/live/team/invite", email=member.email)

    refused = submit(client, link_mailed_to(member.email), password="another long password")

    assert "another partner" in form_errors(refused)[""]
    assert data_of(log_in(member.email))["partner"]["id"] == member.partner_id


def reset_password(member, clock):
    submit(Client(), "/portal/forgot", email=member.email)
    submit(Client(), link_mailed_to(member.email), password="another long password")


def switch_partner_off(member, clock):
    member.partner.is_active = False
    member.partner.save()


def remove(member, clock):
    submit(signed_in(add_member(member.partner)), f"/portal/live/team/{member.pk}/remove")


def wait(member, clock):
    clock.move_to(timezone.now() + timedelta(hours=12, seconds=1))


@pytest.mark.parametrize("end", [reset_password, switch_partner_off, remove, wait])
def test_sessions_and_tokens_end(member, end, time_machine):
    browser, token = signed_in(member), token_of(member)
    assert (is_signed_in(browser), token.get("/partner/auth/me").status_code) == (True, 200)

    end(member, time_machine)

    assert (is_signed_in(browser), token.get("/partner/auth/me").status_code) == (False, 401)


def test_a_token_reads_me_and_the_dashboard_for_15_minutes(member, api, time_machine):
    key, token = Widget(member.partner).secret, token_of(member)

    opened = {
        route.path.split("/")[3]
        for route in routes.registered()
        if isinstance(route.needs, str)
        and token.send(route.method, re.sub("[{}]", "", route.path)).status_code != 401
    }

    assert opened == {"dashboard"}
    assert data_of(token.get("/partner/auth/me"))["publishable_key"] == key
    assert data_of(log_in(member.email, mode="test"))["publishable_key"] is None
    assert api.get("/partner/auth/me").status_code == 401
    time_machine.move_to(timezone.now() + timedelta(minutes=15, seconds=1))
    assert token.get("/partner/dashboard/summary").status_code == 401


def test_no_password_or_session_crosses_between_admin_and_the_portal(partner, client):
    staff = Staff("administrator")
    member = add_member(partner, email=staff.user.email)

    assert log_in(member.email, staff.credentials.password).status_code == 401
    assert not is_signed_in(staff)
    assert signed_in(member).get("/admin/").status_code == 302
    assert not client.login(username=member.email, password=PASSWORD)


def test_guessing_is_limited_across_the_page_and_the_api(member, client, time_machine):
    time_machine.move_to(timezone.now(), tick=False)
    for _ in range(5):
        assert log_in(member.email, "wrong").status_code == 401
        assert form_errors(submit(client, "/portal/sign-in", email=member.email, password="wrong"))

    assert error_of(log_in(member.email), 429)["code"] == "rate_limited"


@pytest.mark.parametrize(
    ("wanted", "reached"),
    [("/portal/test/keys", "/portal/test/keys"), ("//example.org", "/portal/live/")],
)
def test_signing_in_redirects_only_within_the_portal(member, client, wanted, reached):
    response = submit(
        client, f"/portal/sign-in?next={wanted}", email=member.email, password=PASSWORD
    )

    assert response["Location"] == reached


def test_an_admin_cannot_remove_themselves(member):
    assert form_errors(submit(signed_in(member), f"/portal/live/team/{member.pk}/remove"))
    assert Member.objects.get().joined_at
