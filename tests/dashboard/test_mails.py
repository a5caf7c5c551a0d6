from datetime import timedelta

import pytest
from django.core.mail import EmailMessage
from django.utils import timezone

from apps.boards.models import DreamBoard
from apps.boards.services import update_board
from apps.contributions.refunds.services import refund_contribution
from apps.core.audit import SYSTEM
from apps.core.models import Mail
from apps.dashboard.erasure import erase_board
from apps.dashboard.tasks import remind_of_last_day
from apps.payouts.closing import close_board, close_due_boards
from apps.payouts.services import confirm_payout
from tests.support.factories import BoardFactory, SiteBoardFactory, give
from tests.support.mailbox import body_text, confirm_address, html_part, mails

pytestmark = pytest.mark.django_db
MARKUP = '<b>"=1+1" {{ x }} & co'


def pay_out(board):
    close_board(board_id=board.pk, actor=SYSTEM)
    payout_id = board.payouts.get(purpose="gift").pk
    confirm_payout(payout_id=payout_id, external_ref="TK-1", gift_card_code="CODE-9", actor=SYSTEM)


def test_each_mail_is_sent_once_as_text_and_html_with_names_escaped(time_machine):
    board = SiteBoardFactory(child_name=MARKUP)
    update_board(board_id=board.pk, actor=SYSTEM, message="Edited")
    refund_contribution(contribution_id=give(board, 2499_00).pk, actor=SYSTEM)
    give(board, 2499_00, email="guest@example.com")
    mails()
    time_machine.move_to(board.deadline - timedelta(hours=23))
    for _ in range(2):
        remind_of_last_day()
    for _ in range(2):
        pay_out(board)

    assert sorted(mail.subject.replace(MARKUP, "N") for mail in mails()) == [
        "N’s board has reached its goal!",
        "N’s board is live",
        "One day left on N’s board",
        "Someone chipped in for N",
        "The board for N has closed",
        "The pot for N has been paid out",
        "Your receipt for N’s birthday",
    ]
    for mail in mails():
        page = html_part(mail)
        assert (page.h1.text, page.b) == (mail.subject, None)
        assert "&amp;" not in mail.body
        assert all(link["href"] in mail.body for link in page.select("a"))


def test_the_live_mail_has_the_link_to_share(own_board):
    assert html_part(mails("is live")[0]).a["href"] == own_board.public_url


def test_a_guests_name_and_message_are_escaped(own_board):
    message = f"{MARKUP}\nhttps://example.org/prize"
    give(own_board, contributor_name=MARKUP, message=message)

    (mail,) = mails("chipped in")

    assert f"{MARKUP}: R200\n“{message}”" in mail.body
    assert html_part(mail).text.count(MARKUP) == 2
    assert [tag.text for tag in html_part(mail).select("a, b")] == [
        "Open your dashboard",
        "Unsubscribe",
    ]


def test_the_first_gift_is_mailed_at_once_and_later_ones_in_a_digest(own_board, time_machine):
    give(own_board, 20_00)
    assert len(mails("chipped in")) == 1
    for number in range(32):
        give(own_board, 20_00, contributor_name=f"Guest {number}")
    assert len(mails("chipped in")) == 1

    time_machine.move_to(timezone.now() + timedelta(minutes=16))

    _first, digest = mails("chipped in")
    assert digest.subject == "32 people chipped in for Lerato"
    assert "Guest 29: R20 And 2 more. That makes R660 of R2 499." in body_text(digest)


def test_a_receipt_goes_only_to_a_guest_who_asked(board):
    give(board)
    gift = give(board, email="guest@example.com")

    (receipt,) = mails("receipt")

    assert receipt.to == ["guest@example.com"]
    assert "Your gift: R200 Fee, included: R6" in body_text(receipt)
    assert gift.reference in receipt.body


def test_an_extended_board_is_reminded_of_its_new_last_day(board, time_machine):
    for reminded in (0, 1):
        remind_of_last_day()
        assert len(mails("One day left")) == reminded
        time_machine.move_to(board.deadline - timedelta(hours=5))
        remind_of_last_day()
        later = board.deadline + timedelta(days=3)
        board = update_board(board_id=board.pk, actor=SYSTEM, deadline=later)

    assert len(mails("One day left", to="family@example.com")) == 2


def test_a_hidden_board_gets_no_reminder_to_share_it(board, time_machine):
    DreamBoard.objects.update(hidden_at=timezone.now())
    time_machine.move_to(board.deadline - timedelta(hours=5))

    remind_of_last_day()

    assert mails("One day left") == []


def test_the_parent_is_mailed_when_an_empty_board_expires(board, time_machine):
    time_machine.move_to(board.deadline)

    close_due_boards()

    assert "nothing to pay out" in mails("has ended")[0].body


def test_the_gift_card_code_is_mailed_only_to_the_payout_address(parent):
    board = SiteBoardFactory(owner=parent, payout_email="gogo@example.com")
    confirm_address("gogo@example.com")
    give(board)

    pay_out(board)

    (recipient,), (owner,) = (mails("paid out", to=to) for to in ("gogo@example.com", parent.email))
    assert "CODE-9" in recipient.body
    assert "/dashboard" not in recipient.body
    assert "CODE-9" not in owner.body + html_part(owner).text


def test_a_payout_after_the_name_is_erased_still_reads_well(own_board):
    give(own_board)
    close_board(board_id=own_board.pk, actor=SYSTEM)
    erase_board(board_id=own_board.pk, actor=SYSTEM)

    pay_out(own_board)

    assert mails("paid out")[0].subject == "The pot for your child has been paid out"


def test_drafts_and_test_boards_mail_nobody():
    BoardFactory(status="draft")
    give(BoardFactory(mode="test"), email="guest@example.com")

    assert mails() == []


def test_a_mail_waits_for_a_mail_server_that_is_down(board, monkeypatch, time_machine):
    def refuse(message):
        raise ConnectionRefusedError

    with monkeypatch.context() as outage:
        outage.setattr(EmailMessage, "send", refuse)
        assert mails() == []
    time_machine.move_to(timezone.now() + timedelta(minutes=1))

    assert [mail.subject for mail in mails()] == ["Lerato’s board is live"]


def test_the_live_notice_is_written_when_it_is_sent(board):
    DreamBoard.objects.filter(pk=board.pk).update(child_name="Lebo")

    assert [mail.subject for mail in mails()] == ["Lebo’s board is live"]


def test_no_live_notice_is_sent_for_a_board_that_has_been_erased(board):
    DreamBoard.objects.filter(pk=board.pk).update(erased_at=timezone.now())

    assert mails() == []
    assert Mail.objects.get().content is None
