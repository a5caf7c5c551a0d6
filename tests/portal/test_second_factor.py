from datetime import timedelta
from functools import partial

import pytest
from cryptography.fernet import Fernet
from django.core.management import call_command
from django.db import connection
from django.test import Client
from django.urls import reverse
from django.utils import timezone

from apps.partners.models import MemberAuthenticator
from apps.portal.urls import mode_patterns
from tests.support.api import Api, data_of, error_of
from tests.support.factories import PartnerFactory, UserFactory
from tests.support.mailbox import link_in, mails
from tests.support.pages import (
    form_errors,
    form_values,
    html_of,
    submit,
    text_of,
    with_same_cookies,
)
from tests.support.rewards import PASSWORD, add_member, signed_in
from tests.support.running import race
from tests.support.second_factor import SET_UP, Phone, after_password, code_for, is_signed_in
from tests.support.staff import Staff

CODE, REQUIRE = "/portal/sign-in/code", "/portal/live/team/require-two-step"


@pytest.fixture
def phone(admin, time_machine):
    return Phone(admin, time_machine)


def log_in(member, **more):
    return Api(None).post(
        "/partner/auth/login", {"email": member.email, "password": PASSWORD, **more}
    )


def reason_of(response, status=401):
    return error_of(response, status)["details"]["reason"]


def test_it_is_set_up_by_a_key_that_survives_a_wrong_code(admin, member):
    page = html_of(admin.get(SET_UP))
    key = page.select_one("#key").text

    refused = submit(admin, SET_UP, code="12345")
    assert "code" in form_errors(refused)
    assert html_of(refused).select_one("#key").text == key
    assert page.select_one("svg.qr")
    assert key.replace(" ", "") in page.select_one("a[href^=otpauth]")["href"]
    assert not member.has_second_factor

    code = code_for(key)
    done = submit(admin, SET_UP, code=f"\u200e{code[:3]} {code[3:]}")
    assert len({each.text for each in html_of(done).select(".codes code")}) == 10
    assert is_signed_in(admin)
    assert "is on" in mails("two-step", to=member.email)[0].body


def test_a_double_tap_shows_the_recovery_codes_that_were_kept(admin, member):
    page, twin = admin.get(SET_UP), with_same_cookies(admin)
    form = {**form_values(page), "code": code_for(html_of(page).select_one("#key").text)}

    taps = [tap.post(SET_UP, form, HTTP_ORIGIN="http://testserver") for tap in (admin, twin)]

    shown = html_of(taps[1]).select_one(".codes code").text
    assert is_signed_in(twin)
    assert log_in(member, otp_token=shown).status_code == 200


def test_no_secret_is_stored_readably(admin, phone):
    offered = html_of(admin.get("/portal/live/security/new-phone")).select_one("#key").text
    with connection.cursor() as cursor:
        cursor.execute("SELECT a::text FROM partners_memberauthenticator a")
        stored = cursor.fetchone()[0] + str(dict(admin.session))

    for secret in (phone.key, offered, *phone.recovery_codes):
        assert secret.replace(" ", "").replace("-", "") not in stored


def test_setting_it_up_later_takes_the_password_and_ends_other_sessions(
    admin, member, time_machine
):
    other, tokens = signed_in(member), data_of(log_in(member))
    time_machine.move_to(timezone.now() + timedelta(minutes=11))
    code = code_for(html_of(admin.get(SET_UP)).select_one("#key").text)

    assert "password" in form_errors(submit(admin, SET_UP, code=code, password="wrong"))
    Phone(admin, time_machine, password=PASSWORD)

    assert (is_signed_in(admin), is_signed_in(other)) == (True, False)
    assert_tokens_are_dead(tokens)


def assert_tokens_are_dead(tokens):
    refresh = {"refresh_token": tokens["refresh_token"]}
    assert Api(tokens["access_token"]).get("/partner/auth/me").status_code == 401
    assert Api(None).post("/partner/auth/refresh", refresh).status_code == 401


def test_signing_in_takes_a_code_that_works_once(member, phone):
    browser, code = Client(), phone.next_code()
    path = "/portal/sign-in?next=/portal/test/keys"
    asked = submit(browser, path, email=member.email, password=PASSWORD)["Location"]

    assert not is_signed_in(browser)
    assert submit(browser, asked, otp_token=code)["Location"] == "/portal/test/keys"
    assert is_signed_in(browser)
    assert "otp_token" in form_errors(submit(after_password(member), CODE, otp_token=code))


def test_a_code_alone_or_too_late_opens_nothing(member, phone, time_machine):
    slow = after_password(member)
    time_machine.move_to(timezone.now() + timedelta(minutes=11))

    for browser in (Client(), slow):
        assert browser.get(CODE)["Location"] == "/portal/sign-in"


@pytest.mark.django_db(transaction=True)
def test_one_code_sent_twice_at_once_signs_in_once(member, phone):
    attempt = partial(log_in, member, otp_token=phone.next_code())

    assert sorted(response.status_code for response in race(attempt, attempt)) == [200, 401]


def test_each_wrong_code_doubles_the_wait_on_the_page_and_the_api(member, phone, time_machine):
    browser = after_password(member)
    for _ in range(6):
        phone.next_code()
        assert "wrong" in form_errors(submit(browser, CODE, otp_token="guess"))["otp_token"]
    right = phone.next_code()

    assert "Wait 2 s" in form_errors(submit(browser, CODE, otp_token=right))["otp_token"]
    assert log_in(member, otp_token=phone.recovery_codes[0])["Retry-After"] == "2"
    time_machine.shift(2)
    assert submit(browser, CODE, otp_token=right).status_code == 302


def test_a_recovery_code_works_once_however_it_is_typed(member, phone):
    code, browser = phone.recovery_codes[3], after_password(member)

    submit(browser, CODE, otp_token=f" {code.upper().replace('-', ' ').replace('0', 'O')}\u200b")

    assert "Recovery codes left 9" in text_of(browser.get("/portal/live/security"))
    assert "Codes left: 9" in mails("recovery code", to=member.email)[0].body
    assert reason_of(log_in(member, otp_token=code)) == "invalid_otp_token"


def test_the_apis_login_takes_a_code(member, phone):
    code = phone.next_code()

    assert reason_of(log_in(member)) == "otp_token_required"
    assert reason_of(log_in(member, password="wrong", otp_token=code)) == "invalid_credentials"
    token = data_of(log_in(member, otp_token=code))["access_token"]
    assert Api(token).get("/partner/auth/me").status_code == 200


def test_neither_a_reset_link_nor_a_parents_session_skips_the_code(member, phone, client):
    client.force_login(UserFactory(email=member.email))
    assert not is_signed_in(client)
    submit(client, "/portal/forgot", email=member.email)

    link = link_in(mails("new password", to=member.email)[0])
    assert submit(client, link, password="another long password")["Location"] == CODE
    assert not is_signed_in(client)
    submit(client, CODE, otp_token=phone.next_code())
    assert is_signed_in(client)


@pytest.mark.parametrize("page", ["turn-off", "recovery-codes"])
def test_a_change_takes_a_code_and_ends_the_old_recovery_codes(admin, member, phone, page):
    path = f"/portal/live/security/{page}"
    before = MemberAuthenticator.objects.get().recovery_hashes

    assert "otp_token" in form_errors(submit(admin, path, otp_token="000000"))
    assert MemberAuthenticator.objects.get().recovery_hashes == before
    submit(admin, path, otp_token=phone.next_code())

    kept = [each for row in MemberAuthenticator.objects.all() for each in row.recovery_hashes]
    assert (len(kept), set(kept) & set(before)) == (0 if page == "turn-off" else 10, set())
    assert is_signed_in(admin)
    assert len(mails("two-step", to=member.email)) == 2


def test_a_recovery_code_moves_it_to_a_new_phone(admin, member, phone, time_machine):
    path, recovery_code = "/portal/live/security/new-phone", phone.recovery_codes[0]
    assert "code" in form_errors(submit(admin, path, code="000000", otp_token=recovery_code))

    new_phone = Phone(admin, time_machine, path, otp_token=recovery_code)

    assert log_in(member, otp_token=phone.next_code()).status_code == 401
    assert log_in(member, otp_token=new_phone.next_code()).status_code == 200


def test_an_admin_cannot_require_it_without_having_it(admin, partner):
    form = form_values(admin.get("/portal/live/team/invite"))

    assert admin.post(REQUIRE, form)["Location"] == SET_UP
    partner.refresh_from_db()
    assert not partner.requires_second_factor


def test_requiring_it_stops_whoever_is_signed_in_without_it(admin, phone, partner, time_machine):
    viewer = add_member(partner, "viewer")
    browser, tokens = signed_in(viewer), data_of(log_in(viewer))

    submit(admin, REQUIRE)

    for page in mode_patterns:
        path = reverse(f"portal:{page.name}", args=["live", *["x"] * len(page.pattern.converters)])
        assert path == SET_UP or browser.get(path)["Location"].startswith(SET_UP), path
    assert_tokens_are_dead(tokens)
    assert reason_of(log_in(viewer), 403) == "second_factor_not_set_up"
    assert mails("now requires", to=viewer.email)
    own = Phone(browser, time_machine, browser.get("/portal/test/boards")["Location"])
    assert html_of(own.page).select_one("main a.button")["href"] == "/portal/test/boards"
    assert is_signed_in(browser)
    assert browser.get("/portal/live/security/turn-off").status_code == 302


def test_making_it_optional_takes_a_code(admin, phone, partner):
    path, browser = "/portal/live/team/optional-two-step", signed_in(add_member(partner))
    submit(admin, REQUIRE)

    assert "otp_token" in form_errors(submit(admin, path, otp_token="000000"))
    assert not is_signed_in(browser)
    submit(admin, path, otp_token=phone.next_code())
    assert is_signed_in(browser)


def test_an_admin_resets_a_colleagues_but_not_their_own(admin, member, phone, time_machine):
    colleague = add_member(member.partner, "viewer")
    lost = signed_in(colleague)
    Phone(lost, time_machine)
    own, theirs = (f"/portal/live/team/{each.pk}/reset" for each in (member, colleague))

    assert lost.get(own).status_code == 403
    assert signed_in(add_member(PartnerFactory())).get(theirs).status_code == 404
    assert "another admin" in form_errors(submit(admin, own, otp_token=phone.next_code()))[""]
    assert "otp_token" in form_errors(submit(admin, theirs, otp_token="000000"))
    submit(admin, theirs, otp_token=phone.next_code())

    assert (is_signed_in(lost), is_signed_in(after_password(colleague))) == (False, True)
    assert "was reset" in mails("two-step", to=colleague.email)[-1].body


def test_ops_reset_the_last_admins_who_must_then_set_it_up_again(admin, member, phone):
    submit(admin, REQUIRE)

    Staff("administrator").does(member, "reset_second_factor")

    assert admin.get("/portal/live/")["Location"].startswith("/portal/sign-in")
    assert after_password(member).get("/portal/live/")["Location"].startswith(SET_UP)


def test_a_removed_member_keeps_no_authenticator(member, phone):
    submit(signed_in(add_member(member.partner)), f"/portal/live/team/{member.pk}/remove")

    assert not member.has_second_factor


def test_it_works_across_a_change_of_keys(admin, member, phone, partner, settings, time_machine):
    halfway = signed_in(add_member(partner))
    halfway.get(SET_UP)
    new_key = Fernet.generate_key().decode()

    settings.SECRET_KEY_FALLBACKS, settings.SECRET_KEY = [settings.SECRET_KEY], "another"
    settings.ENCRYPTION_KEYS = [new_key, *settings.ENCRYPTION_KEYS]
    call_command("rotate_encryption")
    settings.ENCRYPTION_KEYS = [new_key]

    assert is_signed_in(admin)
    assert Phone(halfway, time_machine).recovery_codes
    for code in (phone.next_code(), phone.recovery_codes[0]):
        assert log_in(member, otp_token=code).status_code == 200
