"""Money goes only to an address or account that its owner stands behind."""

from datetime import timedelta

import pytest
from django.test import Client
from django.utils import timezone

from apps.accounts.models import User
from apps.boards.models import DreamBoard
from apps.contributions.models import Refund
from apps.core.work.cleanup import run_cleanup_jobs
from apps.events.models import Event
from apps.wallets.credits import credit_due_payouts
from apps.wallets.models import Wallet
from tests.support.api import data_of, invalid_field, new_board
from tests.support.factories import BANK_ACCOUNT, BoardFactory, SiteBoardFactory, give, pay, start
from tests.support.mailbox import body_text, confirm_address, link_in, mails
from tests.support.pages import form_errors, submit, text_of
from tests.support.running import run_due_work
from tests.support.staff import Staff
from tests.support.wallets import closed, funded, wallet_board, withdrawn

CUSTOM = {
    "gift_type": "custom",
    "gift_data": {"product_name": "A bicycle", "product_price": 900_00},
}


def balances():
    credit_due_payouts()
    return {wallet.user.email: wallet.balance() for wallet in Wallet.objects.all()}


def signed_in(address):
    client = Client()
    client.force_login(User.objects.for_email(address))
    return client


def test_a_mistyped_address_gets_no_wallet_and_the_parent_corrects_it(client, parent, finance):
    board = wallet_board(owner=parent, payout_email="parnet@example.com")
    closed(board)
    old_link = link_in(mails("Confirm your", to="parnet@example.com")[-1])

    assert "Is this pot yours?" in text_of(Client().get(old_link))  # as a mail scanner would
    assert balances() == {}
    assert "parnet@example.com" in body_text(mails("waiting for you", to=parent.email)[0])
    assert "has not answered" in finance.worklist("payouts_waiting")

    submit(client, f"/dashboard/boards/{board.pk}/payout", payout_email=parent.email)

    assert Client().post(old_link).status_code == 400
    assert balances() == {}
    finance.does(board, "lift_hold")
    assert balances() == {parent.email: 970_00}


def test_an_address_that_confirms_is_credited():
    closed(wallet_board(payout_email="gogo@example.com"))

    confirm_address("gogo@example.com")

    assert balances() == {"gogo@example.com": 970_00}


def test_test_mode_asks_for_no_confirmation():
    closed(BoardFactory(mode="test", payout_method="wallet_credit"))

    assert balances() == {"family@example.com": 970_00}


def test_a_gift_card_is_not_bought_for_an_unconfirmed_address(finance):
    payout = closed(SiteBoardFactory(payout_email="gogo@example.com"))
    card = {"external_ref": "Order 1", "gift_card_code": "CODE-9"}

    assert "waiting for its recipient" in text_of(finance.do(payout, "confirm", **card))

    confirm_address("gogo@example.com")
    finance.does(payout, "confirm", **card)
    assert [mail.to for mail in mails() if "CODE-9" in mail.body] == [["gogo@example.com"]]


def test_a_partner_corrects_an_address_and_the_stranger_loses_the_board(api, partner):
    payout = closed(board := BoardFactory(partner=partner, payout_email="stranger@example.com"))
    page = f"/dashboard/boards/{board.pk}"

    data_of(api.patch(f"/dream-boards/{board.pk}", {"payout_email": "family@example.com"}))

    changed = data_of(api.get(f"/payouts/{payout.pk}"))
    assert (changed["recipient_data"]["email"], changed["on_hold"]) == ("family@example.com", True)
    assert signed_in("stranger@example.com").get(page).status_code == 404
    assert signed_in("family@example.com").get(page).status_code == 200
    assert "family@" not in mails("have changed", to="stranger@example.com")[0].body


def test_ops_reverse_an_unspent_credit_and_send_it_to_the_right_address(finance):
    payout = closed(board := wallet_board(payout_email="stranger@example.com"))
    confirm_address("stranger@example.com")
    assert balances() == {"stranger@example.com": 970_00}
    withdrawn(Wallet.objects.get(), 500_00)

    finance.does(payout, "reverse_credit")
    finance.does(board, "correct_details", payout_email="gogo@example.com")
    finance.does(board, "lift_hold")
    confirm_address("gogo@example.com")

    assert balances() == {"stranger@example.com": 0, "gogo@example.com": 970_00}


def test_a_credit_that_is_partly_spent_cannot_be_reversed(finance):
    finance.does(withdrawn(wallet := funded(), 100_00), "confirm", external_ref="EFT 1")

    refusal = finance.do(wallet.credits.get().payout, "reverse_credit")

    assert "the wallet holds R900" in text_of(refusal)


def test_a_partner_gives_an_account_and_reads_it_in_full_only_by_claiming(api):
    account = {"holder": "A Parent", "bank": "capitec", "number": "1234 567 890"}
    created = data_of(api.post("/dream-boards", new_board(**CUSTOM, bank_account=account)), 201)
    payout = closed(DreamBoard.objects.get(pk=created["id"]))

    listed = data_of(api.get(f"/payouts/{payout.pk}"))["recipient_data"]
    claimed = data_of(api.post(f"/payouts/{payout.pk}/claim"))["recipient_data"]

    assert listed == {"email": "family@example.com", "bank_account": "Capitec ••••7890"}
    assert claimed == {**listed, "bank_details": BANK_ACCOUNT}
    assert BANK_ACCOUNT["number"] not in str(list(Event.objects.values_list("data")))


@pytest.mark.parametrize(
    ("changes", "field"),
    [
        ({**CUSTOM, "bank_account": {**BANK_ACCOUNT, "number": "12"}}, "bank_account.number"),
        ({"bank_account": BANK_ACCOUNT}, "bank_account"),
    ],
)
def test_an_account_that_cannot_be_used_is_refused(api, changes, field):
    assert invalid_field(api.post("/dream-boards", new_board(**changes))) == field


def test_a_parent_is_asked_for_the_account_that_the_partner_did_not_give(api, partner):
    payout = closed(BoardFactory(partner=partner, **CUSTOM))
    assert "no bank account" in body_text(mails("waiting for you", to="family@example.com")[0])

    path = f"/dashboard/boards/{payout.board_id}/payout"
    submit(signed_in("family@example.com"), path, **BANK_ACCOUNT)

    [update] = data_of(api.get("/events?type=payout.updated"))
    assert update["data"]["payout"]["recipient_data"]["bank_account"] == "Capitec ••••7890"
    assert update["data"]["payout"]["on_hold"] is False


def test_a_partner_with_its_own_records_confirms_without_an_account(api, partner):
    payout = closed(BoardFactory(partner=partner, **CUSTOM))

    answer = api.post(f"/payouts/{payout.pk}/confirm", {"external_ref": "EFT 1"})

    assert data_of(answer)["status"] == "completed"


def test_an_account_that_staff_typed_takes_a_second_person(partner, finance):
    payout = closed(board := BoardFactory(partner=partner, **CUSTOM))
    finance.does(payout, "take_over")
    finance.does(board, "correct_details", **BANK_ACCOUNT)
    finance.does(board, "lift_hold")

    assert "paid by another" in text_of(finance.do(payout, "start_paying"))
    finance.does(payout, "approve")
    Staff("finance").does(payout, "start_paying")


def test_a_guest_who_is_owed_a_refund_keeps_their_address_until_it_is_paid(
    client, own_board, finance
):
    gift = give(own_board, email="guest@example.com", contributor_name="Gogo")
    submit(client, f"/dashboard/boards/{own_board.pk}/cancel")
    run_due_work(Refund)

    submit(client, "/dashboard/account/delete")

    gift.refresh_from_db()
    assert gift.contributor_name == ""
    assert "ask guest@example.com" in finance.worklist("manual_refunds")
    finance.does(Refund.objects.get(), "record_sent", paid_from_bank="bank", external_ref="EFT 1")
    gift.refresh_from_db()
    assert gift.email == ""


def test_a_payment_after_deletion_is_refunded_and_an_unpaid_checkout_is_erased_later(
    client, own_board, finance, time_machine
):
    late, never = (start(own_board, email=f"{name}@example.com") for name in ("late", "never"))
    finance.does(closed(own_board), "confirm", external_ref="Order 1")
    submit(client, "/dashboard/account/delete")

    pay(late)

    assert (late.status, own_board.payouts.count()) == ("refunded", 1)
    assert mails("We are refunding you R200", to="late@example.com")
    time_machine.move_to(timezone.now() + timedelta(days=31))
    run_cleanup_jobs()
    never.refresh_from_db()
    assert never.email == ""


def test_one_member_of_staff_cannot_redirect_a_large_pot(finance, time_machine):
    payout = closed(board := wallet_board(), 9000_00)
    finance.does(board, "correct_details", payout_email="accomplice@example.com")
    confirm_address("accomplice@example.com")

    assert "Someone other than" in text_of(finance.do(board, "lift_hold"))
    time_machine.move_to(timezone.now() + timedelta(days=2))
    assert balances() == {}
    Staff("finance").does(payout.board, "lift_hold")
    assert balances() == {"accomplice@example.com": 8730_00}


def test_a_reversed_credit_does_not_go_back_to_the_same_address(client, parent, finance):
    payout = closed(board := wallet_board(owner=parent, payout_email="parnet@example.com"))
    confirm_address("parnet@example.com")
    balances()
    finance.does(payout, "reverse_credit")

    refused = submit(client, f"/dashboard/boards/{board.pk}/payout")

    assert "Please give another" in form_errors(refused)["payout_email"]
    assert balances() == {"parnet@example.com": 0}


def test_a_gift_cards_code_does_not_follow_a_change_of_address(api, board, finance):
    finance.does(payout := closed(board), "take_over")
    confirm_address(board.payout_email)
    finance.does(payout, "confirm", external_ref="Order 1", gift_card_code="CODE-9")
    page = f"/dashboard/boards/{board.pk}"
    assert "CODE-9" in signed_in(board.payout_email).get(page).text

    api.patch(f"/dream-boards/{board.pk}", {"payout_email": "other@example.com"})

    assert "CODE-9" not in signed_in("other@example.com").get(page).text


def test_a_draft_is_asked_to_confirm_once_it_is_published(api):
    draft = new_board(payout_method="wallet_credit", status="draft")
    created = data_of(api.post("/dream-boards", draft), 201)
    api.patch(f"/dream-boards/{created['id']}", {"status": "active"})

    run_cleanup_jobs()
    run_cleanup_jobs()

    assert len(mails("Confirm your", to="family@example.com")) == 1
