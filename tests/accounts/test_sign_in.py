import re
from datetime import timedelta

import pytest
from django.test import Client
from django.utils import timezone

from apps.accounts.models import SignInLink, User
from apps.core.models import Mail
from apps.core.work.cleanup import run_cleanup_jobs
from tests.support.factories import UserFactory
from tests.support.mailbox import html_part, mails
from tests.support.pages import form_errors, form_values, signed_in_as, submit, text_of
from tests.support.running import race

pytestmark = pytest.mark.django_db
EMAIL = "parent@example.com"


def request_link(client, email=EMAIL, path="/sign-in"):
    assert submit(client, path, email=email).status_code == 200
    return re.search(r"http://\S+", mails("sign-in")[-1].body)[0]


def test_the_first_link_makes_an_account_and_opens_the_dashboard():
    client = Client(enforce_csrf_checks=True)
    link = request_link(client)

    assert submit(client, link)["Location"] == "/dashboard"
    assert signed_in_as(client) == EMAIL
    assert html_part(mails()[0]).a["href"] == link


def test_a_mail_scanners_get_neither_signs_in_nor_consumes_the_link(client):
    link, scanner = request_link(client), Client()

    assert scanner.get(link).status_code == scanner.head(link).status_code == 200
    assert signed_in_as(scanner) is None
    assert submit(client, link).status_code == 302


def test_a_link_works_once(client):
    link, other = request_link(client), Client()
    submit(client, link)

    assert "has been used" in text_of(other.get(link))
    assert other.post(link).status_code == 400
    assert signed_in_as(other) is None


@pytest.mark.django_db(transaction=True)
def test_only_one_of_two_concurrent_posts_signs_in(client):
    link = request_link(client)

    statuses = race(*[lambda: Client().post(link).status_code] * 2)

    assert sorted(statuses) == [302, 400]


@pytest.mark.parametrize(("minutes", "status"), [(59, 302), (61, 400)])
def test_a_link_lasts_an_hour(client, time_machine, minutes, status):
    link = request_link(client)
    time_machine.move_to(timezone.now() + timedelta(minutes=minutes))

    assert client.post(link).status_code == status
    run_cleanup_jobs()
    assert not SignInLink.objects.exists()


def test_the_response_does_not_reveal_who_has_an_account(client):
    unknown_user = submit(client, "/sign-in", email=EMAIL)
    assert not User.objects.exists()
    UserFactory(email=EMAIL)

    assert submit(client, "/sign-in", email=EMAIL).content == unknown_user.content


def test_case_and_spaces_lead_to_the_same_account(client):
    user = UserFactory(email=EMAIL)

    submit(client, request_link(client, " Parent@Example.COM "))

    assert signed_in_as(client) == EMAIL
    assert User.objects.get() == user


@pytest.mark.parametrize("email", ["", "parent", "a@example.com\nBcc: b@example.com", "a\x00@b.co"])
def test_an_invalid_email_is_refused_and_the_next_path_is_preserved(client, email):
    response = submit(client, "/sign-in?next=/create", email=email)

    assert list(form_errors(response)) == ["email"]
    assert form_values(response)["next"] == "/create"
    assert mails() == []


@pytest.mark.parametrize(
    ("next_path", "location"),
    [
        ("/create", "/create"),
        ("https://example.org/", "/dashboard"),
        ("//example.org", "/dashboard"),
        ("/\\example.org", "/dashboard"),
    ],
)
def test_a_link_redirects_only_to_our_own_pages(client, next_path, location):
    link = request_link(client, path=f"/sign-in?next={next_path}")

    assert submit(client, link)["Location"] == location


def test_the_token_is_not_stored_once_it_is_mailed(client):
    token = request_link(client).partition("token=")[2]

    assert token not in str([*SignInLink.objects.values(), *Mail.objects.values()])


def test_a_disabled_account_cannot_sign_in(client):
    UserFactory(email=EMAIL, is_active=False)

    assert submit(client, request_link(client)).status_code == 400
    assert signed_in_as(client) is None


def test_signing_out_takes_a_post(client, parent):
    assert client.get("/sign-out").status_code == 405
    client.post("/sign-out")

    assert client.get("/dashboard")["Location"] == "/sign-in?next=/dashboard"


def test_an_email_address_gets_five_links_and_then_waits_for_retry_after(client, time_machine):
    time_machine.move_to(timezone.now(), tick=False)
    responses = [client.post("/sign-in", {"email": EMAIL}) for _ in range(6)]

    assert [response.status_code for response in responses] == [200] * 5 + [429]
    assert len(mails()) == 5
    time_machine.shift(int(responses[-1]["Retry-After"]))
    assert client.post("/sign-in", {"email": EMAIL}).status_code == 200


def test_one_ip_address_gets_sixty_links(client, time_machine):
    time_machine.move_to(timezone.now(), tick=False)

    responses = [client.post("/sign-in", {"email": f"{n}@example.com"}) for n in range(61)]

    assert [response.status_code for response in responses] == [200] * 60 + [429]
