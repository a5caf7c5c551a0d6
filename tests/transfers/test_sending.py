"""One payout's way through the rail, with everything that the rail can do to it."""

import pytest
from django.db import transaction

from apps.core.audit import SYSTEM
from apps.ops.statements import monthly_statements
from apps.payouts.holds import hold_payouts, lift_hold
from apps.payouts.models import Payout
from apps.transfers.models import RailTransfer
from tests.support.books import total_in
from tests.support.factories import BoardFactory, give
from tests.support.transfers import (
    account,
    bank_board,
    fail_sending,
    transfer_of,
)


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
