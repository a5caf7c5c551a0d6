"""Double taps, stale tabs and lost sign-ins, with the headers and CSRF checks of a browser."""

import time
from concurrent.futures import ThreadPoolExecutor
from copy import deepcopy
from datetime import UTC, date, datetime, timedelta

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.test import Client
from django.utils import timezone

from apps.boards.birthdays import celebrated_birthday
from apps.boards.models import DreamBoard
from apps.core.audit import SYSTEM
from apps.dashboard import thanks
from apps.ops.admin.base import admin_url
from apps.partners.models import Partner
from apps.payouts.closing import close_board
from apps.payouts.models import Payout
from apps.payouts.services import fail_payout
from tests.support.factories import BANK_ACCOUNT, BoardFactory, give
from tests.support.pages import form_values, html_of, submit, text_of
from tests.support.staff import Staff


def new_browser(cookies=None):
    browser = Client(enforce_csrf_checks=True, headers={"Origin": "http://testserver"})
    if cookies:
        browser.cookies = deepcopy(cookies)
    return browser


@pytest.fixture
def browser(parent):
    browser = new_browser()
    browser.force_login(parent)
    return browser


@pytest.mark.parametrize("has_new_cookies", [False, True])
def test_a_second_tap_gets_the_first_ones_answer_though_it_signed_out(browser, has_new_cookies):
    path = "/dashboard/account/delete"
    form = form_values(browser.get(path))
    second_tap = browser if has_new_cookies else new_browser(browser.cookies)

    browser.post(path, form)

    assert "Your account is deleted" in text_of(second_tap.post(path, form, follow=True))
    assert new_browser().post(path, form).status_code == 403


@pytest.mark.django_db(transaction=True)
def test_a_second_tap_waits_for_the_first(browser, board, monkeypatch):
    DreamBoard.objects.update(owner=browser.session["_auth_user_id"])
    sent, path = [], f"/dashboard/boards/{board.pk}/thanks"
    monkeypatch.setattr(thanks, "send_thanks", lambda **kw: time.sleep(0.3) or sent.append(kw) or 2)
    form = {**form_values(browser.get(path)), "message": "Thank you"}

    def tap(same_browser):
        try:
            return text_of(same_browser.post(path, form, follow=True))
        finally:
            connection.close()

    with ThreadPoolExecutor() as pool:
        pages = list(pool.map(tap, [new_browser(browser.cookies) for _ in range(2)]))

    assert len(sent) == 1
    assert all("on their way to 2 guests" in page for page in pages)


def test_a_report_sent_twice_is_one_report(client, board):
    for _ in range(2):
        submit(client, f"/{board.slug}/report", reason="other", details="Not theirs")

    assert board.reports.count() == 1


def test_a_stale_tab_saves_only_what_was_changed_in_it(browser, own_board, url):
    stale, later = form_values(browser.get(f"{url}/edit")), timezone.localdate() + timedelta(40)
    submit(browser, f"{url}/edit", message="A newer note", child_name="Lesedi")

    refused = browser.post(f"{url}/edit", {**stale, "deadline": "soon"})
    browser.post(f"{url}/edit", {**form_values(refused), "deadline": later})

    own_board.refresh_from_db()
    assert (own_board.message, own_board.child_name) == ("A newer note", "Lesedi")
    assert timezone.localdate(own_board.deadline) == later


def test_a_stale_tab_keeps_a_newer_payout_method(browser, own_board, url):
    stale = form_values(browser.get(f"{url}/payout"))
    submit(browser, f"{url}/payout", payout_method="bank_transfer", **BANK_ACCOUNT)

    browser.post(f"{url}/payout", {**stale, "payout_email": "new@example.com"})

    own_board.refresh_from_db()
    assert (own_board.payout_email, own_board.payout_method) == ("new@example.com", "bank_transfer")
    assert own_board.bank_account["number"] == BANK_ACCOUNT["number"]


@pytest.mark.parametrize("has_session_ended", [False, True])
def test_what_was_typed_outlasts_a_new_sign_in(browser, parent, own_board, url, has_session_ended):
    path = f"{url}/edit"
    form = {**form_values(browser.get(path)), "message": 'Half a "note"'}
    if has_session_ended:
        del browser.cookies["sessionid"]
        assert browser.post(path, form).status_code == 302
        browser.force_login(parent)
        offer = browser.get(path)
    else:
        browser.cookies["csrftoken"] = "a" * 32
        offer = browser.post(path, {**form, "photo": SimpleUploadedFile("a.jpg", b"x")})
        assert "add it again" in text_of(offer)
    assert DreamBoard.objects.get().message == own_board.message

    browser.post(path, form_values(offer))

    assert DreamBoard.objects.get().message == 'Half a "note"'
    assert "We kept" not in text_of(browser.get(path))


@pytest.mark.parametrize("origin", ["https://elsewhere.example", "null"])
def test_another_sites_form_is_not_offered_again(browser, url, origin):
    refused = browser.post(f"{url}/edit", {"message": "Planted"}, headers={"Origin": origin})

    assert (refused.status_code, b"Planted" in refused.content) == (403, False)


def test_a_password_is_never_kept(db):
    refused = new_browser().post("/portal/sign-in", {"email": "a@example.com", "password": "hush"})

    assert set(form_values(refused)) == {"csrfmiddlewaretoken", "email"}


@pytest.mark.parametrize(
    ("born", "today", "birthday"),
    [
        (date(2019, 3, 7), date(2027, 3, 10), date(2027, 3, 7)),
        (date(2019, 12, 30), date(2027, 1, 2), date(2026, 12, 30)),
        (date(2020, 2, 29), date(2027, 3, 3), date(2027, 2, 28)),
        (date(2019, 3, 7), date(2027, 9, 10), date(2028, 3, 7)),
    ],
)
def test_a_birthday_that_has_just_passed_is_this_ones(born, today, birthday):
    assert celebrated_birthday(born, today=today) == birthday


def test_a_deadline_at_an_odd_hour_is_shown_with_it(client, own_board, url, time_machine):
    now = timezone.now().astimezone(UTC).replace(hour=10)
    time_machine.move_to(now)
    midnight = datetime.combine(now.date() + timedelta(days=1), datetime.min.time(), UTC)
    DreamBoard.objects.update(deadline=midnight)

    assert "Closes tomorrow at 02:00" in text_of(client.get(f"/{own_board.slug}"))
    assert f"{midnight.day} {midnight:%B}, 02:00" in text_of(client.get(f"{url}/card"))


def test_right_to_left_text_keeps_its_own_direction(client, own_board):
    DreamBoard.objects.update(child_name="נועה", message="מזל טוב!")

    page = html_of(client.get(f"/{own_board.slug}"))

    assert page.select_one(".note")["dir"] == "auto"
    assert page.h1.text == "\u2068נועה\u2069’s birthday"


def test_a_stale_admin_tab_keeps_a_newer_change(partner):
    staff, path = Staff("administrator"), admin_url(partner)
    stale = staff.form_at(path)
    Partner.objects.filter(pk=partner.pk).update(is_active=False)

    staff.post(path, {**stale, "name": "Renamed", "reason": "Their new name"})

    partner.refresh_from_db()
    assert (partner.name, partner.is_active) == ("Renamed", False)


def test_sending_again_twice_on_a_partners_board_is_no_error(client, parent, partner):
    give(board := BoardFactory(partner=partner, owner=parent))
    payout = close_board(board_id=board.pk, actor=SYSTEM).payouts.get()
    fail_payout(payout_id=payout.pk, error_code=Payout.RETURNED, actor=SYSTEM)
    path = f"/dashboard/boards/{board.pk}/payout"
    form = form_values(client.get(path))

    assert [client.post(path, form).status_code for _ in range(2)] == [302, 302]
    assert board.payouts.get().status == "pending"


def test_a_browser_that_refuses_cookies_is_told_so(db):
    form = {**form_values(new_browser().get("/sign-in")), "email": "ma@example.com"}

    assert "Cookies must be allowed" in text_of(new_browser().post("/sign-in", form))
