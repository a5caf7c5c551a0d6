"""Transfers that fail, come back or cannot go yet."""

from datetime import timedelta

import pytest
from django.utils import timezone

from apps.contributions.models import Payment
from apps.contributions.refunds.provider_refunds import book_chargeback
from apps.core.audit import SYSTEM
from apps.payouts.models import Payout
from tests.support.books import total_in
from tests.support.mailbox import body_text, mails
from tests.support.transfers import (
    BIDVEST,
    CLOSED,
    account,
    bank_board,
    change_account,
    transfer_of,
)


@pytest.mark.parametrize("has_webhook", [True, False])
def test_a_reversal_after_success_is_owed_again(rail, has_webhook):
    payout = rail.sent()
    rail.end(payout)
    rail.run(days=3)

    rail.control(f"transfers/{transfer_of(payout).reference}/reversed")
    if has_webhook:
        for webhook in reversed(rail.webhooks(payout)):
            rail.simulators.deliver(webhook)
    else:
        rail.run(days=4)

    payout = Payout.objects.get()
    assert (payout.status, payout.error_code, payout.board.status) == (
        "failed",
        "RETURNED",
        "closed",
    )
    assert total_in("provider", owner="paystack_balance") == 0
    assert total_in("payout_due") == 582_00


@pytest.mark.parametrize("how", ["closed", "failed", "reversed"])
def test_the_parent_gives_new_details_and_it_goes_again_by_itself(rail, how):
    payout = rail.sent(bank_board(bank_account=account(CLOSED if how == "closed" else "5555")))
    if how != "closed":
        rail.end(payout, "success" if how == "reversed" else "failed")
    if how == "reversed":
        rail.end(payout, "reversed")
    first = transfer_of(payout)
    assert "save your payout details" in body_text(mails("is waiting for you")[0])

    change_account(payout.board, new := account())
    rail.run(hours=23)
    assert transfer_of(payout).status == "scheduled"
    rail.run(hours=1)
    rail.end(payout)

    assert payout.status == "completed"
    assert rail.made()[-1]["account_number"] == new["number"]
    assert rail.made()[-1]["reference"] != first.reference


def test_an_account_that_keeps_failing_goes_to_ops(rail, finance):
    payout = rail.sent(bank_board(bank_account=account(CLOSED)))

    for _ in range(3):
        change_account(payout.board, payout.board.bank_account)
        rail.run()

    assert "3 transfers of this money have failed" in finance.worklist("transfers_to_review")


def test_a_short_balance_waits_and_says_how_much_to_add(rail, finance):
    rail.set_balance(100_00)
    first, second = rail.closed(), rail.closed()

    rail.run(days=1)
    rail.run()

    # Two of R582 and R3, less R100, is R1 070. That is 99 % of R1 080.81.
    assert "Add R1 081" in finance.worklist("transfer_balance")
    assert len(mails("to the transfer balance", to=finance.user.email)) == 1
    assert set(Payout.objects.values_list("status", flat=True)) == {"pending"}
    assert not mails("is waiting for you")

    rail.control("top-up", cents=1081_00)
    rail.run(seconds=21)
    assert {transfer_of(each).status for each in (first, second)} == {"pending"}
    assert not finance.worklist("transfer_balance")


def test_a_balance_that_runs_dry_between_the_check_and_the_request_fails_nothing(rail, monkeypatch):
    payout = rail.closed()
    rail.set_balance(0)
    monkeypatch.setattr("apps.transfers.balance.covers", lambda rail, transfer: True)

    rail.run(days=1)

    transfer = transfer_of(payout)
    assert (transfer.status, transfer.waits_for) == ("scheduled", "balance")
    assert Payout.objects.get().status == "pending"


@pytest.mark.parametrize("bank", [BIDVEST, {"bank": "Other bank", "branch_code": "123456"}])
def test_a_bank_outside_the_rails_list_is_paid_by_hand(rail, finance, bank):
    payout = rail.sent(bank_board(bank_account=account(**bank)))

    assert "does not list this bank" in finance.worklist("payouts_due")
    finance.does(payout, "start_paying")
    rail.run()
    finance.does(payout, "confirm", external_ref="EFT 1")

    assert (payout.status, rail.made()) == ("completed", [])


def test_a_chargeback_during_a_transfer_that_then_fails_is_no_loss(rail):
    payout = rail.sent()
    for payment in Payment.objects.all():
        book_chargeback(payment_id=payment.pk, actor=SYSTEM)
    assert total_in("losses") == -582_00

    rail.end(payout, "failed")

    assert (payout.status, total_in("losses")) == ("cancelled", 0)


def test_money_that_a_stranger_pays_back_to_our_bank_is_owed_again(rail, finance):
    payout = rail.sent()
    rail.end(payout)
    assert "Returned" not in finance.offered(payout)

    finance.does(transfer_of(payout), "returned")

    assert Payout.objects.get().awaited == "new_details"
    assert total_in("paid_out") == -582_00
    assert total_in("provider", owner="paystack_balance") == 582_00


def test_refusals_and_crashes_are_not_retried_in_a_tight_loop(rail, finance, monkeypatch):
    refused = rail.closed()
    rail.set_faults(decline=True)
    rail.run(days=1)
    assert transfer_of(refused).due_at > timezone.now() + timedelta(minutes=9)

    monkeypatch.setattr("apps.transfers.sending.prepare", lambda rail, transfer: 1 / 0)
    crashed = rail.closed(days_open=0)
    rail.run()
    assert transfer_of(crashed).due_at > timezone.now() + timedelta(minutes=4)
    assert "ZeroDivisionError" in finance.worklist("transfers_stuck")


def test_ops_hear_of_a_failed_transfer_only_if_the_parent_does_not_answer(rail, finance):
    rail.end(rail.sent(), "failed")
    assert not finance.worklist("payouts_failed")

    rail.run(days=3)

    assert finance.worklist("payouts_failed")
