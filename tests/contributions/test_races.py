"""Tests races with real threads, connections and commits."""

import threading
from functools import partial

import pytest

from apps.boards.models import DreamBoard
from apps.boards.models.board import BoardQuerySet
from apps.contributions.models import Payment, Refund
from apps.contributions.refunds.services import refund_contribution
from apps.core.audit import SYSTEM
from apps.core.errors import Conflict
from apps.events.models import Event
from apps.ledger.models import Entry
from apps.ledger.verification import differences
from apps.payouts.closing import close_board
from apps.payouts.models import Payout
from tests.support.api import data_of
from tests.support.factories import BoardFactory, give, pay, start
from tests.support.guest import Guest
from tests.support.running import assert_books_in_order, race

pytestmark = [pytest.mark.django_db(transaction=True), pytest.mark.slow]


def count_events(event_type):
    return Event.objects.filter(type=event_type).count()


def test_twenty_copies_of_one_notification_book_one_payment(simulators, board):
    guest = Guest(simulators, board).go_to_provider("200")
    guest.press("paid")

    responses = race(*[partial(simulators.deliver, guest.notifications()[0])] * 20)

    guest.refresh()
    assert {response.status_code for response in responses} == {200}
    assert (board.raised_cents, board.contribution_count) == (20000, 1)
    assert (
        Payment.objects.count(),
        Entry.objects.count(),
        count_events("contribution.received"),
    ) == (
        1,
        1,
        1,
    )
    assert_books_in_order()


def test_twenty_concurrent_bookings_of_one_payment_credit_it_once(board):
    contribution = start(board, 200_00)

    payments = race(*[partial(pay, contribution, provider_ref="the same")] * 20)

    board.refresh_from_db()
    assert (len({payment.pk for payment in payments}), board.raised_cents) == (1, 20000)
    assert_books_in_order()


def test_fifty_concurrent_payments_to_one_board_are_all_credited(simulators, board):
    amounts = range(100_01, 100_51)
    notices = []
    for cents in amounts:
        guest = Guest(simulators, board).go_to_provider(f"{cents / 100:.2f}")
        guest.press("paid")
        notices += guest.notifications()

    responses = race(*(partial(simulators.deliver, notice) for notice in notices))

    board.refresh_from_db()
    assert {response.status_code for response in responses} == {200}
    assert (board.raised_cents, board.contribution_count) == (sum(amounts), 50)
    assert board.fee_cents == sum(cents * 3 // 100 for cents in amounts)
    assert (count_events("contribution.received"), count_events("pot.funded")) == (50, 1)
    assert_books_in_order()


def test_without_the_boards_lock_two_guests_would_lose_money(board, monkeypatch):
    """Proves that the races here are real, and that verify_books would notice."""
    both_have_read = threading.Barrier(2)

    def no_lock(boards, board_id):
        stale = boards.get(pk=board_id)
        both_have_read.wait(10)
        return stale

    monkeypatch.setattr(BoardQuerySet, "lock", no_lock)

    race(partial(pay, start(board, 200_00)), partial(pay, start(board, 200_00)))

    assert f"{board.pk}: raised_cents is 20000, and should be 40000" in differences()


def test_a_payment_racing_a_close_is_paid_out(partner):
    for _ in range(8):
        board = BoardFactory(partner=partner)
        give(board, 2400_00)

        race(
            partial(pay, start(board, 200_00)),
            partial(close_board, board_id=board.pk, actor=SYSTEM),
        )

        gross = {"gift": 0, "overflow": 0}
        for payout in board.payouts.all():
            gross[payout.purpose] += payout.gross_cents
        assert gross == {"gift": 249900, "overflow": 10100}
        assert sum(payout.net_cents for payout in board.payouts.all()) == 252200
    assert_books_in_order()


def test_two_concurrent_closes_make_one_payout(api, board):
    give(board, 1250_00)

    first, second = race(*[partial(api.post, f"/dream-boards/{board.pk}/close")] * 2)

    assert data_of(first) == data_of(second)
    assert (
        Payout.objects.get().net_cents,
        count_events("pot.closed"),
        count_events("payout.ready"),
    ) == (
        121250,
        1,
        1,
    )
    assert_books_in_order()


@pytest.mark.parametrize(("references", "statuses"), [("AA", [200, 200]), ("AB", [200, 409])])
def test_two_concurrent_confirmations_complete_a_payout_once(api, board, references, statuses):
    give(board, 1250_00)
    payout = close_board(board_id=board.pk, actor=SYSTEM).payouts.get()

    responses = race(
        *(
            partial(api.post, f"/payouts/{payout.pk}/confirm", {"external_ref": r})
            for r in references
        )
    )

    assert sorted(response.status_code for response in responses) == statuses
    assert (count_events("payout.completed"), DreamBoard.objects.get().status) == (1, "paid_out")
    assert_books_in_order()


def test_money_is_refunded_or_paid_out_but_never_both(partner):
    for _ in range(8):
        board = BoardFactory(partner=partner)
        gift = give(board, 200_00)

        refund, _closed = race(
            partial(refund_contribution, contribution_id=gift.pk, actor=SYSTEM),
            partial(close_board, board_id=board.pk, actor=SYSTEM),
        )

        assert isinstance(refund, Conflict if board.payouts.exists() else Refund)
    assert_books_in_order()


def test_parallel_partial_refunds_never_exceed_the_payment(board):
    gift = give(board, 200_00)

    results = race(
        *[partial(refund_contribution, contribution_id=gift.pk, amount_cents=60_00, actor=SYSTEM)]
        * 10
    )

    assert sum(isinstance(result, Refund) for result in results) == 3
    assert_books_in_order()
