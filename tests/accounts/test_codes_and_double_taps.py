import pytest
from django.test import Client

from apps.accounts.models import SignInLink
from tests.support.mailbox import code_in, link_in, mails
from tests.support.pages import (
    form_errors,
    form_values,
    signed_in_as,
    submit,
    text_of,
    with_same_cookies,
)
from tests.support.running import race

pytestmark = pytest.mark.django_db
EMAIL = "parent@example.com"


@pytest.fixture
def client():
    return Client(enforce_csrf_checks=True)


def ask(client, path="/sign-in"):
    submit(client, path, email=EMAIL)
    return mails("sign-in")[-1]


def send_code(client, code):
    return client.post("/sign-in/code", {"email": EMAIL, "code": code})


def other_than(code):
    return f"{(int(code) + 1) % 1_000_000:06}"


@pytest.mark.parametrize(
    "pasted", ["{}{}", " {} {} ", "\u202a{}\u2011{}\u202c", "\u200e{}\u00a0{}."]
)
def test_the_code_signs_in_however_it_is_pasted_and_spends_the_link(client, pasted):
    mail = ask(client, "/sign-in?next=/create")
    code = code_in(mail.body)

    response = submit(client, "/sign-in/code", code=pasted.format(code[:3], code[3:]))

    assert (response["Location"], signed_in_as(client)) == ("/create", EMAIL)
    assert Client().post(link_in(mail)).status_code == 400


def test_the_code_works_only_in_the_browser_that_asked(client):
    code, other = code_in(ask(client).body), Client()
    assert send_code(other, code).status_code == 400
    other.get("/sign-in")

    assert send_code(other, code).status_code == 400
    assert "I already have a code" not in text_of(other.get("/sign-in"))
    assert "I already have a code" in text_of(client.get("/sign-in"))
    assert send_code(client, code).status_code == 302


@pytest.mark.parametrize(("wrong_tries", "status"), [(4, 302), (5, 400)])
def test_five_wrong_tries_end_the_code_but_not_the_link(client, wrong_tries, status):
    mail = ask(client)
    code = code_in(mail.body)
    assert "six digits" in form_errors(send_code(client, code[:5]))["code"]
    for _ in range(wrong_tries):
        assert list(form_errors(send_code(client, other_than(code)))) == ["code"]

    assert send_code(client, code).status_code == status
    assert client.get(link_in(mail)).status_code == (200 if status == 400 else 400)


def test_an_address_gets_ten_wrong_codes_a_day_from_all_browsers(client, time_machine):
    for guesser in (Client(), Client()):
        wrong = other_than(code_in(ask(guesser).body))
        assert [send_code(guesser, wrong).status_code for _ in range(5)] == [400] * 5
    mail = ask(client)

    refused = send_code(client, code_in(mail.body))

    assert (refused.status_code, signed_in_as(client)) == (429, None)
    assert submit(client, link_in(mail)).status_code == 302
    time_machine.move_to(SignInLink.objects.first().expires_at)
    time_machine.shift(int(refused["Retry-After"]))
    assert send_code(client, code_in(ask(client).body)).status_code == 302


@pytest.mark.parametrize("has_old_cookies", [True, False])
@pytest.mark.parametrize("way", ["link", "code"])
def test_a_second_tap_on_sign_in_ends_signed_in(client, way, has_old_cookies):
    mail = ask(client)
    path, data = "/sign-in/verify", form_values(client.get(link_in(mail)))
    if way == "code":
        path, data = "/sign-in/code", {"email": EMAIL, "code": code_in(mail.body)}
    second = with_same_cookies(client) if has_old_cookies else client

    assert [each.post(path, data)["Location"] for each in (client, second)] == ["/dashboard"] * 2
    assert signed_in_as(second) == EMAIL
    elsewhere = Client()
    elsewhere.get("/sign-in")
    assert elsewhere.post(path, data).status_code == 400


def test_a_spent_link_does_nothing_after_signing_out_or_a_minute_later(client, time_machine):
    data = form_values(client.get(link_in(ask(client))))
    client.post("/sign-in/verify", data)
    client.post("/sign-out", data)
    assert client.post("/sign-in/verify", data).status_code == 403
    data["csrfmiddlewaretoken"] = client.cookies["csrftoken"].value
    assert client.post("/sign-in/verify", data).status_code == 400

    data = form_values(client.get(link_in(ask(client))))
    time_machine.move_to(SignInLink.objects.get().expires_at.timestamp() - 600)
    assert client.post("/sign-in/verify", data).status_code == 302
    time_machine.shift(60)
    assert client.post("/sign-in/verify", data).status_code == 400


@pytest.mark.django_db(transaction=True)
def test_taps_at_the_same_moment_send_one_mail_and_both_sign_in(client):
    def tap_twice(path, data):
        taps = [with_same_cookies(client) for _ in range(2)]
        return race(*[lambda tap=tap: tap.post(path, data).status_code for tap in taps])

    form = {**form_values(client.get("/sign-in")), "email": EMAIL}
    assert tap_twice("/sign-in", form) == [200, 200]
    (mail,) = mails()

    assert tap_twice("/sign-in/verify", form_values(client.get(link_in(mail)))) == [302, 302]


def test_the_same_form_sends_another_mail_a_minute_later(client, time_machine):
    time_machine.move_to(1_800_000_000)
    form = {**form_values(client.get("/sign-in")), "email": EMAIL}
    for seconds, count in ((0, 1), (1, 1), (60, 2)):
        time_machine.shift(seconds)
        client.post("/sign-in", form)
        assert len(mails()) == count


def test_a_form_opened_before_signing_in_is_still_taken(client):
    form = {**form_values(client.get("/create")), "child_name": "Zoë"}
    submit(client, link_in(ask(client)))

    assert form_values(client.post("/create", form))["child_name"] == "Zoë"


@pytest.mark.parametrize("signs_out", [True, False])
def test_a_form_left_open_does_not_act_on_the_next_person(db, signs_out):
    browser = Client(enforce_csrf_checks=True, headers={"Origin": "http://testserver"})

    def sign_in(address):
        token = form_values(browser.get("/sign-in/verify?token=spent", follow=True))
        browser.post("/sign-in", token | {"email": address})
        submit(browser, link_in(mails("sign-in", to=address)[-1]))

    sign_in("first@example.com")
    left_open = form_values(browser.get("/dashboard/account/email")) | {"email": "new@example.com"}
    if signs_out:
        browser.post("/sign-out", left_open)
    sign_in("second@example.com")

    page = browser.post("/dashboard/account/email", left_open, follow=True)

    assert "You are signed in as second@example.com" in text_of(page)
    assert not mails(to="new@example.com")
