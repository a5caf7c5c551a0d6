"""Adding a message and a receipt address on the thanks page."""

from datetime import timedelta

import pytest
from django.test import Client
from django.utils import timezone

from apps.contributions.models import Refund
from apps.contributions.refunds.manual import await_details
from apps.contributions.refunds.services import refund_contribution
from apps.core.audit import SYSTEM
from apps.dashboard.account import delete_account
from apps.dashboard.erasure import erase_board
from apps.dashboard.thanks import send_thanks
from tests.support.factories import give, start
from tests.support.mailbox import body_text, mails
from tests.support.pages import export_for, form_errors, form_values, html_of, submit, text_of

GOGO = "gogo@example.com"


def add(gift, **typed):
    response = Client(enforce_csrf_checks=True).post(gift.thanks_url, typed, follow=True)
    gift.refresh_from_db()
    return response


def test_both_are_added_with_no_cookie_and_each_is_mailed_once(client, board):
    gift = give(board, contributor_name="Gogo")
    assert form_values(client.get(gift.thanks_url)).keys() >= {"message", "email"}

    for _ in range(2):
        page = add(gift, message="Happy <b>birthday", email=" Gogo@Example.com ")

    assert "Your receipt is on its way. The family has your message." in text_of(page)
    assert not html_of(page).select("main form")
    assert not page.client.cookies
    assert len(mails("Your receipt", to=GOGO)) == 1
    assert [mail.subject for mail in mails() if "Happy <b>birthday" in mail.body] == [
        "Someone chipped in for Lerato"
    ]


def test_messages_for_gifts_that_the_parent_knows_of_come_in_their_next_mail(board, time_machine):
    gifts = [give(board, contributor_name=name) for name in ("Gogo", "Sipho")]
    assert mails("2 people chipped in")

    for gift in gifts:
        add(gift, message="Hooray")
    time_machine.move_to(timezone.now() + timedelta(minutes=16))

    [mail] = mails("2 new messages for Lerato")
    assert "Gogo added a message to their gift: “Hooray”" in body_text(mail)
    give(board)
    time_machine.move_to(timezone.now() + timedelta(minutes=16))
    assert "Hooray" not in mails("Someone chipped in")[0].body


@pytest.mark.parametrize("when", ["with the payment", "after it"])
def test_what_is_there_is_neither_shown_nor_replaced(board, when):
    details = {"message": "A secret", "email": GOGO}
    gift = give(board, **details if when == "with the payment" else {})
    add(gift, **details)

    page = add(gift, message="Rude", email="thief@example.com")

    assert (gift.message, gift.receipt_email) == ("A secret", GOGO)
    assert "A secret" not in page.text
    assert GOGO not in page.text
    assert not mails(to="thief@example.com")


def test_a_bad_address_keeps_the_message_in_the_form(board):
    page = add(give(board), message="Hooray", email="gogo")

    assert list(form_errors(page)) == ["email"]
    assert form_values(page)["message"] == "Hooray"


def test_a_likely_typo_is_offered_its_correction_before_and_after_paying(client, board, simulators):
    for path in (f"/{board.slug}/contribute", give(board).thanks_url):
        page = submit(client, path, email="gogo@gmail.con")

        assert "Yes, use gogo@gmail.com" in text_of(page)


@pytest.mark.parametrize("state", ["unpaid", "refunded", "a day old", "erased"])
def test_only_a_fresh_paid_gift_takes_them(client, board, time_machine, state):
    gift = start(board) if state == "unpaid" else give(board)
    if state == "refunded":
        refund_contribution(contribution_id=gift.pk, actor=SYSTEM)
    elif state == "a day old":
        time_machine.move_to(timezone.now() + timedelta(hours=25))
    elif state == "erased":
        erase_board(board_id=board.pk, actor=SYSTEM)
        board.refresh_from_db()

    assert not html_of(client.get(gift.thanks_url)).select("main form")
    assert add(gift, message="Hooray", email=GOGO).status_code in (400, 404)
    assert (gift.message, gift.receipt_email) == ("", "")


def test_the_address_is_thanked_but_never_asked_where_a_refund_should_go(board):
    gift = give(board)
    add(gift, email=GOGO)
    assert send_thanks(board_id=board.pk, message="Thank you", actor=SYSTEM) == 1

    refund_contribution(contribution_id=gift.pk, actor=SYSTEM)
    await_details(Refund.objects.get())

    assert len(mails(to=GOGO)) == 2
    assert not mails("refund", to=GOGO)


def test_the_address_is_erased_with_the_board(board):
    add(gift := give(board), email=GOGO)

    erase_board(board_id=board.pk, actor=SYSTEM)

    gift.refresh_from_db()
    assert gift.late_email == ""


def test_the_address_gives_its_owner_no_hold_on_the_rest_of_the_gift(board, parent):
    add(gift := give(board, message="A secret"), email=parent.email)

    exported = export_for(parent)
    delete_account(user=parent)

    gift.refresh_from_db()
    assert (gift.reference in exported, "A secret" in exported) == (True, False)
    assert (gift.late_email, gift.message) == ("", "A secret")
