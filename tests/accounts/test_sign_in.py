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
from tests.support.pages import problems_of, shown_in, submit, text_of
from tests.support.running import race

pytestmark = pytest.mark.django_db
ADDRESS = "parent@example.com"


def ask_for_link(client, email=ADDRESS, path="/sign-in"):
    assert submit(client, path, email=email).status_code == 200
    return re.search(r"http://\S+", mails("sign-in")[-1].body)[0]


def signed_in_as(client):
    return client.get("/api/internal/auth/me").json().get("data", {}).get("email")


def test_the_first_link_makes_an_account_and_opens_the_dashboard():
    client = Client(enforce_csrf_checks=True)
    link = ask_for_link(client)

    assert submit(client, link)["Location"] == "/dashboard"
    assert signed_in_as(client) == ADDRESS
    assert html_part(mails()[0]).a["href"] == link


def test_a_mail_scanner_s_visit_neither_signs_in_nor_spends_the_link(client):
    link, scanner = ask_for_link(client), Client()

    assert scanner.get(link).status_code == scanner.head(link).status_code == 200
    assert signed_in_as(scanner) is None
    assert submit(client, link).status_code == 302


def test_a_link_works_once(client):
    link, other = ask_for_link(client), Client()
    submit(client, link)

    assert "has been used" in text_of(other.get(link))
    assert other.post(link).status_code == 400
    assert signed_in_as(other) is None


@pytest.mark.django_db(transaction=True)
def test_of_two_presses_at_once_only_one_signs_in(client):
    link = ask_for_link(client)

    statuses = race(*[lambda: Client().post(link).status_code] * 2)

    assert sorted(statuses) == [302, 400]


@pytest.mark.parametrize(("minutes", "status"), [(59, 302), (61, 400)])
def test_a_link_lasts_an_hour(client, time_machine, minutes, status):
    link = ask_for_link(client)
    time_machine.move_to(timezone.now() + timedelta(minutes=minutes))

    assert client.post(link).status_code == status
    run_cleanup_jobs()
    assert not SignInLink.objects.exists()


def test_the_answer_does_not_say_who_has_an_account(client):
    stranger = submit(client, "/sign-in", email=ADDRESS)
    assert not User.objects.exists()
    UserFactory(email=ADDRESS)

    assert submit(client, "/sign-in", email=ADDRESS).content == stranger.content


def test_case_and_spaces_lead_to_the_same_account(client):
    user = UserFactory(email=ADDRESS)

    submit(client, ask_for_link(client, " Parent@Example.COM "))

    assert signed_in_as(client) == ADDRESS
    assert User.objects.get() == user


@pytest.mark.parametrize("email", ["", "parent", "a@example.com\nBcc: b@example.com", "a\x00@b.co"])
def test_a_wrong_address_is_refused_and_kept(client, email):
    response = submit(client, "/sign-in?next=/create", email=email)

    assert list(problems_of(response)) == ["email"]
    assert shown_in(response)["next"] == "/create"
    assert mails() == []


@pytest.mark.parametrize(
    ("wanted", "reached"),
    [
        ("/create", "/create"),
        ("https://example.org/", "/dashboard"),
        ("//example.org", "/dashboard"),
        ("/\\example.org", "/dashboard"),
    ],
)
def test_a_link_leads_on_only_to_our_own_pages(client, wanted, reached):
    link = ask_for_link(client, path=f"/sign-in?next={wanted}")

    assert submit(client, link)["Location"] == reached


def test_the_token_is_not_kept_once_it_is_mailed(client):
    token = ask_for_link(client).partition("token=")[2]

    assert token not in str([*SignInLink.objects.values(), *Mail.objects.values()])


def test_a_disabled_account_stays_shut(client):
    UserFactory(email=ADDRESS, is_active=False)

    assert submit(client, ask_for_link(client)).status_code == 400
    assert signed_in_as(client) is None


def test_signing_out_takes_a_post(client, parent):
    assert client.get("/sign-out").status_code == 405
    client.post("/sign-out")

    assert client.get("/dashboard")["Location"] == "/sign-in?next=/dashboard"


def test_an_inbox_gets_five_links_and_then_must_wait_as_long_as_it_is_told(client, time_machine):
    time_machine.move_to(timezone.now(), tick=False)
    answers = [client.post("/sign-in", {"email": ADDRESS}) for _ in range(6)]

    assert [answer.status_code for answer in answers] == [200] * 5 + [429]
    assert len(mails()) == 5
    time_machine.shift(int(answers[-1]["Retry-After"]))
    assert client.post("/sign-in", {"email": ADDRESS}).status_code == 200


def test_one_network_address_gets_sixty_links(client, time_machine):
    time_machine.move_to(timezone.now(), tick=False)

    answers = [client.post("/sign-in", {"email": f"{n}@example.com"}) for n in range(61)]

    assert [answer.status_code for answer in answers] == [200] * 60 + [429]
