"""One payout's way through the rail, with everything that the rail can do to it."""

import json
from datetime import timedelta

import pytest
from django.db import transaction
from django.utils import timezone

from apps.contributions.models import Payment
from apps.contributions.refunds.provider_refunds import book_chargeback
from apps.core.audit import SYSTEM
from apps.ops.statements import monthly_statements
from apps.payouts.holds import hold_payouts, lift_hold
from apps.payouts.models import Payout
from apps.transfers.models import RailTransfer
from tests.support.books import total_in
from tests.support.factories import BoardFactory, give
from tests.support.mailbox import body_text, mails
from tests.support.transfers import (
    BIDVEST,
    CLOSED,
    account,
    bank_board,
    change_account,
    transfer_of,
)


def fail_sending(rail, *faults, **config):
    """Fault the next requests to make a transfer, and not those that make its recipient."""
    rail.set_faults(faults=list(faults), faults_on="POST /paystack/transfer$", **config)


def test_a_payout_is_paid_after_its_cooling_time_with_no_person(rail, finance):
    payout = rail.closed()

    rail.run(hours=23)
    assert rail.made() == []
    rail.run(hours=1)
    (made,) = rail.made()
    assert (made["cents"], made["account_number"]) == (582_00, payout.board.bank_account["number"])
    assert Payout.objects.get().status == "processing"
    rail.end(payout)

    assert (payout.status, payout.board.status) == ("completed", "paid_out")
    assert payout.external_ref == transfer_of(payout).bank_reference
    assert total_in("provider", owner="paystack_balance") == 582_00
    assert total_in("paid_out") == 0
    assert "Nothing needs a person" in finance.get("/admin/").text


def test_the_monthly_statement_counts_it_as_a_payout(rail, finance):
    payout = rail.sent()
    rail.end(payout)

    (statement,) = monthly_statements(payout.completed_at.date().replace(day=1))
    assert statement.lines["Payouts"] == -582_00
    assert statement.lines["Refunds and chargebacks"] == 0


def test_nothing_is_sent_unless_transfers_are_switched_on(rail, settings, finance):
    del settings.GATEWAYS["live"]["paystack"]["transfers"]

    rail.sent()

    assert not RailTransfer.objects.exists()
    assert "R582" in finance.worklist("payouts_due")


def test_switching_the_rail_off_frees_what_is_unsent_and_follows_the_rest(rail, settings, finance):
    sent, unsent = rail.sent(), rail.closed()

    del settings.GATEWAYS["live"]["paystack"]["transfers"]
    rail.end(sent)

    assert sent.status == "completed"
    assert transfer_of(unsent).status == "cancelled"
    assert str(unsent.board) in finance.worklist("payouts_due")


@pytest.mark.parametrize("whose", ["partner", "test mode"])
def test_only_the_sites_live_payouts_go(rail, whose):
    fields = {"payout_method": "bank_transfer", "bank_account": account()}

    rail.sent(BoardFactory(**fields) if whose == "partner" else bank_board(mode="test"))

    assert not RailTransfer.objects.exists()


@pytest.mark.parametrize("fault", ["timeout_after_acting", "500", "429"])
def test_a_request_with_no_answer_ends_in_one_transfer_under_one_reference(rail, fault):
    payout = rail.closed()
    fail_sending(rail, fault)

    rail.run(days=1)
    assert transfer_of(payout).status == "sending"
    rail.run(minutes=1)
    rail.end(payout)

    assert [each["reference"] for each in rail.made()] == [RailTransfer.objects.get().reference]
    assert payout.status == "completed"


def test_a_transfer_that_the_rail_denies_having_is_not_made_twice(rail, finance):
    payout = rail.closed()
    fail_sending(rail, "timeout_after_acting", variant="lagging", delay_seconds=600)

    rail.run(days=1)
    for _ in range(4):
        rail.run(minutes=10)

    assert len(rail.made()) == 1
    assert transfer_of(payout).open_requests == 2  # after "duplicate", we only ask
    assert Payout.objects.get().status == "processing"
    assert "no answer yet" in finance.worklist("transfers_stuck")


def test_a_refusal_after_an_unanswered_request_does_not_free_the_payout(rail, finance):
    payout = rail.closed()
    fail_sending(rail, "500")
    rail.run(days=1)

    rail.set_faults(decline=True)
    rail.run(minutes=1)
    assert (transfer_of(payout).status, Payout.objects.get().status) == ("sending", "processing")
    assert "Record its outcome" not in finance.offered(transfer_of(payout))

    rail.run(hours=1)
    finance.does(transfer_of(payout), "record_outcome", was_paid="unpaid")
    rail.run()
    assert Payout.objects.get().status == "pending"
    assert "never paid" in finance.worklist("transfers_to_review")


def test_an_outright_refusal_frees_the_payout_and_is_tried_again(rail, finance):
    payout = rail.closed()
    rail.set_faults(decline=True)

    rail.run(days=1)
    assert Payout.objects.get().status == "pending"
    assert "may not make transfers" in finance.worklist("transfers_stuck")

    rail.set_faults()
    rail.run(minutes=10)
    assert [each["reference"] for each in rail.made()] == [transfer_of(payout).reference]


def test_a_hold_stops_a_request_from_being_repeated(rail):
    payout = rail.closed()
    fail_sending(rail, "500")
    rail.run(days=1)

    hold_payouts(board_id=payout.board_id, actor=SYSTEM)
    rail.run(minutes=10)
    assert rail.made() == []

    lift_hold(board_id=payout.board_id, actor=SYSTEM)
    rail.run()
    assert len(rail.made()) == 1


def test_a_hold_cannot_keep_a_sent_transfer_out_of_the_books(rail):
    payout = rail.sent()

    hold_payouts(board_id=payout.board_id, actor=SYSTEM)
    rail.end(payout)

    assert payout.status == "completed"


@pytest.mark.parametrize(
    ("status", "transfer_status", "payout_status"),
    [
        ("otp", "pending", "processing"),
        ("received", "pending", "processing"),
        ("pending", "pending", "processing"),
        ("success", "succeeded", "completed"),
        ("failed", "failed", "failed"),
        ("reversed", "failed", "failed"),
        ("abandoned", "cancelled", "pending"),
        ("rejected", "cancelled", "pending"),
        ("blocked", "cancelled", "pending"),
    ],
)
def test_polling_finds_each_status(rail, status, transfer_status, payout_status):
    payout = rail.sent()
    transfer = transfer_of(payout)

    rail.end(payout, status)

    transfer.refresh_from_db()
    assert (transfer.status, payout.status) == (transfer_status, payout_status)
    assert bool(mails("is waiting for you")) == (payout_status == "failed")


def test_a_transfer_that_we_failed_to_approve_goes_to_ops_and_not_round_again(rail, finance):
    payout = rail.sent()

    rail.end(payout, "blocked")
    rail.run(minutes=1)

    assert len(rail.made()) == 1
    assert "“blocked”" in finance.worklist("transfers_to_review")


def test_ops_pass_on_a_one_time_code(rail, finance):
    rail.set_faults("otp")
    payout = rail.sent()
    assert "one-time code" in finance.worklist("transfers_stuck")
    assert not mails("on its way")

    finance.does(transfer_of(payout), "give_code", one_time_code="654321")
    rail.run()
    assert "The code was refused" in finance.worklist("transfers_stuck")

    finance.does(transfer_of(payout), "give_code", one_time_code="123 456")
    rail.run()
    assert rail.made()[0]["status"] in ("pending", "success")
    assert not transfer_of(payout).one_time_code
    assert not finance.worklist("transfers_stuck")


def test_a_webhook_prompts_a_look_up_and_is_not_believed(rail):
    payout = rail.sent()
    reference = transfer_of(payout).reference
    rail.control(f"transfers/{reference}/success")
    rail.control(f"transfers/{reference}/pending")
    (success,) = rail.webhooks(payout)

    assert rail.simulators.deliver(success).status_code == 200
    assert Payout.objects.get().status == "processing"

    rail.control(f"transfers/{reference}/failed")
    assert rail.simulators.deliver(rail.webhooks(payout)[-1]).status_code == 200
    assert Payout.objects.get().status == "failed"


def test_a_webhook_with_a_wrong_signature_prompts_nothing(rail):
    payout = rail.sent()
    rail.control(f"transfers/{transfer_of(payout).reference}/success")
    (real,) = rail.webhooks(payout)

    altered = {**real, "body": json.dumps(json.loads(real["body"]), indent=1)}

    assert rail.simulators.deliver(altered).status_code == 400
    assert Payout.objects.get().status == "processing"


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


def test_a_database_restored_from_before_the_closing_does_not_pay_again(rail):
    board = bank_board()
    for _ in range(3):
        give(board)
    with transaction.atomic():
        rail.end(rail.sent(board, gifts=[]))
        transaction.set_rollback(True)

    payout = rail.sent(board, gifts=[])

    assert payout.status == "completed"
    every = rail.simulators.http.get("/control/paystack-transfers/transfers").json()
    assert [t["cents"] for t in every if t["reference"].startswith(board.pk)] == [582_00]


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


def test_a_transfer_that_ops_recorded_as_paid_still_learns_the_rails_id(rail, finance):
    payout = rail.closed()
    fail_sending(rail, "timeout_after_acting")
    rail.run(days=1)
    rail.clock.shift(timedelta(hours=2))

    finance.does(transfer_of(payout), "record_outcome", was_paid="paid")
    assert "It was not paid after all" in finance.offered(transfer_of(payout))
    rail.end(payout)

    assert transfer_of(payout).external_id
    assert "It was not paid after all" not in finance.offered(transfer_of(payout))


def test_ops_hear_of_a_failed_transfer_only_if_the_parent_does_not_answer(rail, finance):
    rail.end(rail.sent(), "failed")
    assert not finance.worklist("payouts_failed")

    rail.run(days=3)

    assert finance.worklist("payouts_failed")
