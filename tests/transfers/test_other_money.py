"""Donations, withdrawals and settlements."""

from datetime import timedelta

import pytest

from apps.boards.causes import set_cause_account
from apps.boards.models import Cause, Report
from apps.core.audit import SYSTEM
from apps.core.errors import Conflict
from apps.payouts.details import change_payout_details
from apps.payouts.models import DonationBatch, Payout
from apps.transfers.batching import settle_partners
from apps.transfers.models import RailTransfer
from apps.wallets import transfers
from apps.wallets.credits import credit_payout
from apps.wallets.models import PartnerWallet, Transfer, Wallet
from tests.ops.actions.donations import donation
from tests.support.factories import BoardFactory
from tests.support.pages import text_of
from tests.support.staff import Staff
from tests.support.transfers import BIDVEST, account, transfer_of
from tests.support.wallets import allowed, bought, funded, wallet_board, withdrawn


@pytest.fixture
def cause(db):
    cause = Cause.objects.create(slug="meals", name="School meals")
    set_cause_account(cause_id=cause.pk, bank_account=account(), actor=SYSTEM)
    return Cause.objects.get()


def wallet_of(rail, **options):
    payout = rail.closed(wallet_board(), **options)
    credit_payout(payout_id=payout.pk)
    return Wallet.objects.get(user=payout.board.owner)


def test_a_causes_donations_go_together_and_once_a_day(rail, cause, finance):
    donation(200_00), donation(100_00)
    rail.run(hours=12)
    donation(50_00)
    assert not finance.worklist("payouts_due")

    rail.run(hours=12)
    batch = DonationBatch.objects.get()
    assert finance.offered(batch) == []
    assert "Nothing needs a person" in finance.get("/admin/").text
    assert "automatic transfer" in text_of(finance.do(batch, "confirm", external_ref="EFT"))
    rail.end(batch)
    rail.run(hours=13)
    assert [each["cents"] for each in rail.made()] == [291_00]
    assert Payout.objects.filter(status="completed").count() == 2

    rail.run(hours=11)
    assert [each["cents"] for each in rail.made()] == [291_00, 48_50]


def test_a_partners_cause_of_the_same_id_is_not_ours_to_pay(rail, cause):
    rail.sent(BoardFactory(goal_cents=100_00))

    assert not RailTransfer.objects.exists()


def test_a_reported_boards_donation_is_left_to_ops(rail, cause, finance):
    reported, _other = donation(200_00), donation(100_00)
    Report.objects.create(board=reported.board, reason="scam")

    rail.run(days=1)

    assert [each["cents"] for each in rail.made()] == [97_00]
    assert str(reported.board) in finance.worklist("payouts_due")


@pytest.mark.parametrize("statuses", [["failed"], ["success", "reversed"]])
def test_a_bounced_batch_is_due_again_and_its_account_is_forgotten(rail, cause, finance, statuses):
    donation()
    rail.run(days=1)

    for status in statuses:
        rail.end(DonationBatch.objects.get(), status)
    rail.run(days=2)

    assert (Payout.objects.get().status, Cause.objects.get().bank_account) == ("pending", None)
    assert len(rail.made()) == 1
    assert "Ask the cause" in finance.worklist("donations_bounced")


def test_the_first_transfer_to_an_account_that_staff_typed_needs_a_look(rail, cause, finance):
    typist = Staff("administrator", "finance")
    typist.does(cause, "set_bank_account", **account())
    donation()
    rail.run(days=1)
    batch = DonationBatch.objects.get()
    assert "first transfer since staff" in finance.worklist("transfers_to_review")

    assert "Someone other than" in text_of(typist.do(transfer_of(batch), "release"))
    finance.does(transfer_of(batch), "release")
    rail.run()
    rail.end(batch)
    donation()
    rail.run(days=1)

    assert len(rail.made()) == 2


def test_a_cause_at_an_unlisted_bank_is_left_to_ops_once(rail, cause, finance):
    set_cause_account(cause_id=cause.pk, bank_account=account(**BIDVEST), actor=SYSTEM)
    donation()

    rail.run(days=1)
    rail.run(days=1)

    assert DonationBatch.objects.get().status == "cancelled"
    assert "R194" in finance.worklist("payouts_due")


def test_a_hold_takes_a_donation_out_of_a_batch_that_waits(rail, cause, finance):
    rail.set_balance(0)
    held, _other = donation(200_00), donation(100_00)
    rail.run(days=1)

    finance.does(held.board, "hold_payouts")
    rail.set_balance(1000_00)
    rail.run(minutes=1)

    assert [each["cents"] for each in rail.made()] == [97_00]


def test_a_withdrawal_can_be_cancelled_until_it_is_sent(rail, client, finance):
    wallet = wallet_of(rail)
    cancelled, kept = withdrawn(wallet, **(own := account())), withdrawn(wallet, 200_00, **own)
    rail.run(hours=1)
    client.force_login(wallet.user)
    assert "We plan to send it" in text_of(client.get(f"/dashboard/wallet/{wallet.pk}"))
    assert not finance.worklist("wallet_transfers")

    transfers.cancel(transfer_id=cancelled.pk, actor=SYSTEM)
    rail.run(days=1)
    assert finance.offered(kept) == []
    for by_hand in (transfers.cancel, transfers.fail, transfers.start_paying):
        with pytest.raises(Conflict):
            by_hand(transfer_id=kept.pk, actor=finance.actor)
    rail.end(kept)

    assert [each["cents"] for each in rail.made()] == [200_00]
    assert (kept.status, wallet.balance()) == ("completed", 382_00)


@pytest.mark.parametrize("statuses", [["failed"], ["success", "reversed"]])
def test_a_bounced_withdrawal_is_back_in_the_wallet(rail, finance, statuses):
    wallet = wallet_of(rail)
    withdrawal = withdrawn(wallet, **account())
    rail.run(days=1)

    for status in statuses:
        rail.end(withdrawal, status)

    assert (withdrawal.status, wallet.balance()) == ("failed", 582_00)
    assert finance.offered(withdrawal) == []


def test_a_frozen_wallets_withdrawal_waits(rail, finance):
    wallet = wallet_of(rail)
    withdrawn(wallet, **account())
    rail.run()

    finance.does(wallet, "freeze")
    rail.run(days=2)
    assert rail.made() == []

    finance.does(wallet, "unfreeze")
    rail.run()
    assert len(rail.made()) == 1


def test_a_wallet_is_no_way_round_the_rules_about_boards(rail, finance):
    withdrawn(wallet_of(rail, gifts=[900_00]), **account())

    rail.run(days=1)

    assert "One giver paid 100 %" in finance.worklist("transfers_to_review")


def test_a_wallet_is_no_way_round_the_rule_about_changed_details(rail, finance, settings):
    settings.WALLETS_ENABLED = True
    payout = rail.closed()
    board = payout.board
    details = {"payout_method": "wallet_credit", "payout_email": board.payout_email}
    change_payout_details(board_id=board.pk, actor=SYSTEM, bank_account=None, **details)
    rail.run(days=1)
    credit_payout(payout_id=payout.pk)

    withdrawn(Wallet.objects.get(), **account())
    rail.run(days=1)

    assert "changed lately" in finance.worklist("transfers_to_review")


@pytest.fixture
def partner_wallet(rail, partner):
    wallet_id = bought(allowed(funded(), partner), 300_00).partner_wallet_id
    transfers.set_settlement_account(
        partner_wallet_id=wallet_id, bank_account=account(), actor=SYSTEM
    )
    return PartnerWallet.objects.get()


def test_a_partner_is_settled_each_week_with_no_one_asking(rail, partner_wallet, finance):
    settle_partners()
    assert not Transfer.objects.exists()
    assert not finance.worklist("partner_takings")

    rail.clock.shift(timedelta(days=7))
    settle_partners()
    rail.run()
    rail.end(settlement := Transfer.objects.get())

    assert (settlement.status, partner_wallet.balance()) == ("completed", 0)


def test_a_bounced_settlement_waits_for_another_account(rail, partner_wallet, finance):
    finance.does(partner_wallet, "settle")
    rail.run()

    rail.end(Transfer.objects.get(), "failed")

    assert partner_wallet.balance() == 300_00
    assert "no bank account yet" in finance.worklist("partner_takings")
