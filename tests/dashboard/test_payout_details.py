from datetime import timedelta

import pytest
from django.utils import timezone

from apps.core.audit import SYSTEM
from apps.core.errors import Conflict
from apps.payouts.closing import close_board
from apps.payouts.services import confirm_payout, fail_payout
from tests.support.factories import BANK_ACCOUNT, BoardFactory, give
from tests.support.mailbox import html_part, mails
from tests.support.pages import form_errors, submit, text_of

NEW = {"payout_method": "bank_transfer", "payout_email": "new@example.com", **BANK_ACCOUNT}


@pytest.fixture
def payout(own_board):
    """The gift's payout, with the charity's also pending."""
    give(own_board, 3000_00)
    close_board(board_id=own_board.pk, actor=SYSTEM)
    return own_board.payouts.get(purpose="gift")


def confirm(payout):
    return confirm_payout(payout_id=payout.pk, external_ref="EFT-1", actor=SYSTEM)


def assert_cannot_change(client, board):
    url = f"/dashboard/boards/{board.pk}"
    assert "Change payout" not in text_of(client.get(url))
    assert client.get(f"{url}/payout")["Location"] == url
    assert "cannot be changed" in form_errors(client.post(f"{url}/payout", NEW))[""]


def test_the_old_and_the_new_address_are_both_mailed(client, parent, url):
    submit(client, f"{url}/payout", **NEW)

    (old,), (new,) = (mails("have changed", to=to) for to in (parent.email, "new@example.com"))
    assert "Capitec ••••7890" in old.body
    assert BANK_ACCOUNT["number"] not in old.body
    assert html_part(old).a["href"].endswith(url)
    assert html_part(new).a is None


def test_a_waiting_payout_follows_the_change_and_is_held_a_day(client, url, payout, time_machine):
    submit(client, f"{url}/payout", **NEW)

    assert "On hold" in text_of(client.get(url))
    with pytest.raises(Conflict, match="on hold"):
        confirm(payout)
    time_machine.move_to(timezone.now() + timedelta(hours=25))
    paid = confirm(payout)
    assert (paid.type, paid.net_cents) == ("bank_transfer", payout.net_cents)
    assert paid.recipient_data["bank_account"] == "Capitec ••••7890"
    assert payout.board.payouts.get(purpose="overflow").type == "philanthropy_donation"


def test_the_details_of_a_failed_payout_can_be_corrected(client, url, payout):
    fail_payout(payout_id=payout.pk, error_code="bounced", actor=SYSTEM)

    submit(client, f"{url}/payout", payout_email="right@example.com")

    payout.refresh_from_db()
    assert payout.recipient_data["email"] == "right@example.com"


def test_saving_the_same_details_holds_nothing(client, own_board, url):
    assert submit(client, f"{url}/payout").status_code == 302

    own_board.refresh_from_db()
    assert not own_board.is_on_hold
    assert mails("have changed") == []


def test_details_cannot_change_once_the_payout_is_processing(client, own_board, payout):
    own_board.payouts.filter(pk=payout.pk).update(status="processing")

    assert_cannot_change(client, own_board)


def test_details_cannot_change_when_only_the_charity_is_still_owed(client, own_board, payout):
    confirm(payout)

    assert_cannot_change(client, own_board)


def test_details_cannot_change_on_a_partners_board(client, parent):
    assert_cannot_change(client, BoardFactory(payout_email=parent.email))
