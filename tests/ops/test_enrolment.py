"""Tests how staff set their own password and authenticator from a mailed link."""

import io
from datetime import timedelta
from functools import partial

import pytest
from django.core.management import call_command
from django.test import Client
from django.utils import timezone

from apps.accounts.models import User
from apps.core.models import AuditEntry, Mail
from apps.ops.admin.base import admin_url
from apps.ops.models import Authenticator, EnrolmentLink
from tests.support.mailbox import mails
from tests.support.pages import html_of, text_of
from tests.support.running import race
from tests.support.second_factor import code_for
from tests.support.staff import PASSWORD, enrol, enrolment_link, fill_in_enrolment

pytestmark = pytest.mark.django_db

EMAIL = "thandi@example.com"
DEAD = "This link no longer works"
DONE = "Your sign-in is set up"


@pytest.fixture
def link(administrator):
    administrator.add(EMAIL, "finance")
    return enrolment_link(EMAIL)


def can_sign_in(key, *, email=EMAIL, password=PASSWORD):
    browser = Client()
    typed = {"username": email, "password": password, "otp_token": code_for(key)}
    browser.post("/admin/login/?next=/admin/", typed)
    return browser.get("/admin/").status_code == 200


def test_new_staff_choose_their_own_password_and_key(client, administrator, time_machine):
    time_machine.move_to(timezone.now(), tick=False)
    added = administrator.add(EMAIL, "finance")
    key, form = fill_in_enrolment(client, link := enrolment_link(EMAIL))

    assert (added.status_code, added.content) == (302, b"")
    assert DONE in text_of(client.post(link, form, follow=True))
    assert client.get("/admin/").status_code == 302
    assert not can_sign_in(key)  # that code is spent
    time_machine.shift(30)
    assert can_sign_in(key)


def test_the_link_is_neither_stored_nor_shown_in_admin(administrator, link):
    token, user = link.split("token=")[1], User.objects.get(email=EMAIL)

    stored = [list(model.objects.values()) for model in (EnrolmentLink, AuditEntry, Mail)]
    pages = ["/admin/", admin_url(user), admin_url(Mail.objects.get())]
    shown = [administrator.get(url).text for url in pages]

    assert token not in str([stored, shown])
    assert "Waiting for them to use their link" in shown[1]


def test_a_scanner_neither_uses_the_link_up_nor_learns_the_key(client, link):
    scanner = Client()
    assert scanner.head(link).status_code == 200
    scanned_key, _ = fill_in_enrolment(scanner, link)

    key, form = fill_in_enrolment(client, link)

    assert key == fill_in_enrolment(client, link)[0] != scanned_key
    assert "no-store" in client.get(link)["Cache-Control"]
    assert DONE in text_of(client.post(link, form, follow=True))
    assert DEAD in text_of(scanner.get(link))


@pytest.mark.parametrize(
    ("mistake", "advice"),
    [
        ({"code": code_for("A" * 32)}, "That code is wrong"),
        ({"code": "12345"}, "six digits"),
        ({"code": ""}, "required"),
        ({"password": "short", "password_again": "short"}, "too short"),
        ({"password_again": "another long password"}, "differ"),
        ({"password": "a long password\x00"}, "Null characters"),
    ],
)
def test_a_mistake_sets_nothing_and_can_be_corrected(client, link, mistake, advice):
    key, form = fill_in_enrolment(client, link)

    refusal = client.post(link, {**form, **mistake})

    user = User.objects.get(email=EMAIL)
    assert (refusal.status_code, html_of(refusal).select_one("#key").text) == (400, key)
    assert advice in text_of(refusal)
    assert not user.has_usable_password()
    assert not Authenticator.objects.filter(user=user).exists()
    assert DONE in text_of(client.post(link, form, follow=True))


def test_the_form_needs_its_csrf_token(link):
    browser = Client(enforce_csrf_checks=True)
    _, form = fill_in_enrolment(browser, link)

    assert browser.post(link, {**form, "csrfmiddlewaretoken": ""}).status_code == 403


@pytest.mark.django_db(transaction=True)
def test_a_double_tap_is_one_tap(client, link):
    _, form = fill_in_enrolment(client, link)
    taps = [Client(), Client(), Client()]
    for tap in taps:
        tap.cookies.update(client.cookies)

    pages = race(*[partial(tap.post, link, form, follow=True) for tap in taps])

    assert [DONE in text_of(page) for page in pages] == [True] * 3
    assert AuditEntry.objects.filter(action="staff.enrolled").count() == 1


@pytest.mark.django_db(transaction=True)
def test_of_two_browsers_at_once_only_one_enrols(link):
    browsers = [Client(), Client()]
    keys, forms = zip(*[fill_in_enrolment(browser, link) for browser in browsers], strict=True)

    pages = race(
        *[partial(b.post, link, f, follow=True) for b, f in zip(browsers, forms, strict=True)]
    )

    statuses = [page.status_code for page in pages]
    assert sorted(statuses) == [200, 400]
    assert Authenticator.objects.get(user__email=EMAIL).secret == keys[statuses.index(200)]


@pytest.mark.parametrize("cause", ["expiry", "reset_sign_in", "remove_from_staff", "command"])
def test_a_link_dies_with_time_or_a_later_change(client, administrator, link, cause, time_machine):
    _, form = fill_in_enrolment(client, link)
    if cause == "expiry":
        time_machine.move_to(timezone.now() + timedelta(days=2))
    elif cause == "command":
        call_command("add_staff", EMAIL, "--role=finance", stdout=io.StringIO())
    else:
        administrator.do(User.objects.get(email=EMAIL), cause)

    assert DEAD in text_of(client.post(link, form))
    assert not User.objects.get(email=EMAIL).check_password(PASSWORD)


def test_a_pasted_link_works_and_a_wrong_one_does_not(client, link):
    assert client.get(f"{link}\u200e.").status_code == 200
    for wrong in (link[:-1], "/admin/enrol/", "/admin/enrol/?token=%00"):
        assert client.get(wrong).status_code == 400


def test_a_reset_ends_the_old_sign_in_at_once(administrator, support, time_machine):
    email, password, old_key, _ = support.credentials

    response = administrator.do(support.user, "reset_sign_in")

    assert (response.status_code, support.get("/admin/").status_code) == (302, 302)
    assert not can_sign_in(old_key, email=email, password=password)
    key = enrol(email)
    time_machine.move_to(timezone.now() + timedelta(seconds=30))
    assert can_sign_in(key, email=email)


def test_the_command_can_mail_a_link_and_print_no_secret(time_machine):
    call_command("add_staff", EMAIL, "--role=finance", "--mail-link", stdout=(out := io.StringIO()))

    key = enrol(EMAIL)

    time_machine.move_to(timezone.now() + timedelta(seconds=30))
    assert out.getvalue() == f"link_mailed_to: {EMAIL}\n"
    assert len(mails()) == 1
    assert can_sign_in(key)
