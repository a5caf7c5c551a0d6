"""Money that goes back to a guest comes from the pot, unsent payouts and wallets, in that order."""

from functools import partial

import pytest

from apps.contributions.models import Payment
from apps.contributions.refunds.provider_refunds import book_chargeback
from apps.core.audit import SYSTEM
from apps.payouts.closing import close_board
from apps.payouts.services import confirm_payout
from apps.wallets.credits import credit_due_payouts
from apps.wallets.models import Wallet
from tests.ops.actions import core
from tests.support.api import conflict_reason, data_of
from tests.support.books import our_cash, our_losses, total_in
from tests.support.factories import BoardFactory, give, pay, start
from tests.support.mailbox import mails
from tests.support.pages import text_of
from tests.support.running import race
from tests.support.wallets import closed, funded, wallet_board, withdrawn


def charge_back(finance, gift):
    finance.does(payment := gift.payments.get(), "record_chargeback")
    return payment


def unsent(board):
    return list(board.payouts.filter(status="pending").values_list("purpose", "net_cents"))


def test_a_chargeback_empties_a_held_payout_and_nothing_is_lost(finance):
    gift = give(board := core.board(goal_cents=3000_00), 3000_00)
    finance.does(board, "hide")
    finance.does(board, "close")

    charge_back(finance, gift)

    assert (board.payouts.get().status, our_losses(), our_cash()) == ("cancelled", 0, 0)
    assert "Pay out what is left" not in finance.offered(board)


def test_what_a_chargeback_leaves_is_announced_again_with_less_overflow(finance):
    board = core.board(goal_cents=2000_00)
    give(board, 1900_00)
    gift = give(board, 500_00)
    finance.does(board, "close")

    charge_back(finance, gift)

    assert (unsent(board), our_losses()) == ([("gift", 1843_00)], 0)


def test_only_what_has_really_left_is_lost(finance):
    gift = give(board := core.board(goal_cents=2000_00), 2100_00)
    finance.does(board, "close")
    finance.does(board.payouts.get(purpose="overflow"), "confirm", external_ref="EFT 1")

    charge_back(finance, gift)

    assert (unsent(board), our_losses()) == ([], 97_00)


def test_a_claimed_payout_is_not_taken_back(api, board, finance):
    payout = closed(board)
    api.post(f"/payouts/{payout.pk}/claim")

    charge_back(finance, board.contributions.get())

    data_of(api.post(f"/payouts/{payout.pk}/confirm", {"external_ref": "EFT 1"}))
    assert our_losses() == 970_00


def test_ops_can_set_later_money_against_a_loss_and_undo_that(finance):
    late = start(board := core.board(), 1500_00)
    finance.does(closed(board), "confirm", external_ref="EFT 1")
    charge_back(finance, board.contributions.completed().get())
    pay(late)
    assert "R970" in finance.worklist("losses_recoverable")

    finance.does(board, "set_against_loss")

    assert (unsent(board), our_losses()) == ([("gift", 485_00)], 0)
    finance.does(board.loss_movements.get(kind="from_pot"), "restore_to_pot")
    assert (total_in("pot"), our_losses()) == (970_00, 970_00)


def test_a_chargeback_is_recovered_from_the_wallet_and_its_pending_withdrawal(finance, parent):
    closed(board := wallet_board(owner=parent))
    credit_due_payouts()
    withdrawal = withdrawn(wallet := Wallet.objects.get(), 970_00)

    charge_back(finance, board.contributions.get())

    withdrawal.refresh_from_db()
    assert (withdrawal.status, wallet.balance(), our_losses()) == ("cancelled", 0, 0)
    assert mails("R970 was taken back", to=parent.email)
    assert finance.worklist("frozen_wallets") == ""


def test_a_wallet_that_cannot_cover_a_chargeback_is_frozen_and_listed(finance, parent):
    closed(board := wallet_board(owner=parent))
    credit_due_payouts()
    finance.does(withdrawn(wallet := Wallet.objects.get(), 900_00), "confirm", external_ref="EFT")

    charge_back(finance, board.contributions.get())

    assert our_losses() == 900_00
    assert "could not cover a chargeback" in finance.worklist("frozen_wallets")
    funded(parent, 1000_00)
    finance.does(wallet, "recover_loss")
    assert (wallet.balance(), our_losses(), wallet.is_frozen) == (100_00, 0, True)


@pytest.mark.django_db(transaction=True)
def test_a_chargeback_and_a_withdrawal_at_once_never_both_get_the_money():
    wallet = funded()
    chargeback = partial(book_chargeback, payment_id=Payment.objects.get().pk, actor=SYSTEM)

    assert race(chargeback, partial(withdrawn, wallet, 1000_00))[0] is None

    assert (wallet.balance(), total_in("wallet_reserved"), our_losses()) == (0, 0, 0)


def test_a_refund_is_allowed_up_to_what_the_pot_holds(api, partner, finance):
    gift = give(board := BoardFactory(partner=partner, goal_cents=2000_00), 2100_00)
    close_board(board_id=board.pk, actor=SYSTEM)
    charity, family = (board.payouts.get(purpose=name) for name in ("overflow", "gift"))
    confirm_payout(payout_id=charity.pk, external_ref="EFT 1", actor=SYSTEM)
    finance.does(family, "fail")
    finance.does(family, "cancel")

    def refund(cents):
        return api.post(f"/contributions/{gift.pk}/refunds", {"amount_cents": cents})

    assert refund(50_00).status_code == 201
    too_much = refund(2000_00)
    assert conflict_reason(too_much) == "already_in_payout"
    assert "The pot still has R1\xa0891,50" in too_much.json()["error"]["message"].replace(".", ",")
    assert refund(1950_00).status_code == 201
    assert (total_in("pot"), our_losses()) == (0, 0)


def test_a_won_dispute_repays_our_loss(finance):
    finance.does(payout := core.payout(1000_00), "confirm", external_ref="EFT 1")
    payment = charge_back(finance, payout.board.contributions.get())

    finance.does(payment, "record_won_dispute")

    assert "no chargeback to reverse" in text_of(finance.do(payment, "record_won_dispute"))
    finance.does(Payment.objects.in_suspense().get(), "credit")
    assert (our_cash(), our_losses(), unsent(payout.board)) == (30_00, 0, [])


def test_a_won_dispute_goes_back_to_the_family_if_the_pot_bore_it(finance):
    payout = core.payout(1000_00)
    finance.does(charge_back(finance, payout.board.contributions.get()), "record_won_dispute")
    reversal = Payment.objects.in_suspense().get()

    assert "Set against losses" not in finance.offered(reversal)
    finance.does(reversal, "credit")

    assert unsent(payout.board) == [("gift", 970_00)]


def test_a_mistaken_mark_as_paid_is_undone_and_its_reference_can_be_used_again(finance, board):
    wrong, right = start(board), start(board)
    finance.does(wrong, "mark_as_paid", bank_ref="EFT 7")

    finance.does(wrong.payments.get(), "void")

    board.refresh_from_db()
    assert (board.raised_cents, our_cash(), mails("refund")) == (0, 0, [])
    finance.does(right, "mark_as_paid", bank_ref="EFT 7")


def test_a_guest_can_still_pay_after_a_mistaken_mark_as_paid(client, finance, board):
    finance.does(gift := start(board, contributor_name="Gogo"), "mark_as_paid", bank_ref="EFT 7")
    finance.does(gift.payments.get(), "void")
    assert "did not go through" in text_of(client.get(gift.thanks_url))

    real, second = pay(gift), pay(gift)

    assert (real.place, second.problem) == ("pot", "paid_twice")
    assert "Thank you, Gogo!" in text_of(client.get(gift.thanks_url, follow=True))


def test_a_gift_paid_after_a_mistaken_mark_keeps_its_guests_choices(finance, board, settings):
    settings.GUEST_LANGUAGES = ["af"]
    gift = start(board, 206_18, covers_fee=True, language="af", late_email="ouma@example.com")
    finance.does(gift, "mark_as_paid", bank_ref="EFT 7")
    finance.does(gift.payments.get(), "void")

    real = pay(gift).contribution

    assert real != gift
    assert (real.chosen_cents, real.language) == (200_00, "af")
    assert real.receipt_email == "ouma@example.com"


def test_a_payout_that_comes_back_after_its_chargeback_repays_the_loss(finance):
    finance.does(payout := core.payout(3000_00), "confirm", external_ref="EFT 1")
    charge_back(finance, payout.board.contributions.get())

    finance.does(payout, "returned")

    assert (payout.status, our_losses(), our_cash(), mails("waiting")) == ("cancelled", 0, 0, [])


def test_money_that_becomes_due_on_a_board_with_a_loss_waits_for_ops(api, board, finance):
    small = give(board, 100_00)
    payout = closed(board, 900_00)
    api.post(f"/payouts/{payout.pk}/claim")
    charge_back(finance, small)
    api.post(f"/payouts/{payout.pk}/fail", {"error_code": "BOUNCED"})

    finance.does(payout, "retry")

    assert conflict_reason(api.post(f"/payouts/{payout.pk}/claim")) == "payout_on_hold"
    assert "We have lost R97 on this board" in finance.worklist("payouts_held")
    finance.does(board, "set_against_loss")
    assert (unsent(board), our_losses()) == ([("gift", 873_00)], 0)


def test_a_dismissed_confirmation_does_not_release_money_that_was_charged_back(api, board, finance):
    payout = closed(board)
    finance.does(board, "hold_payouts")
    api.post(f"/payouts/{payout.pk}/confirm", {"external_ref": "EFT 1"})
    finance.does(board, "lift_hold")
    charge_back(finance, board.contributions.get())

    finance.does(payout.refused_confirmations.get(), "dismiss")

    assert len(data_of(api.get("/events?type=payout.ready"))) == 1
    assert "R970" in finance.worklist("losses_recoverable")


def test_a_replacement_waits_a_day_for_a_partner_that_may_have_paid_the_first(api, board, finance):
    small = give(board, 50_00)
    first = closed(board, 950_00)

    charge_back(finance, small)

    assert len(data_of(api.get("/events?type=payout.ready"))) == 1
    assert data_of(api.get("/payouts/pending")) == []
    api.post(f"/payouts/{first.pk}/confirm", {"external_ref": "EFT 1"})
    finance.does(first.refused_confirmations.get(), "accept")
    assert (unsent(board), our_losses()) == ([], 48_50)
