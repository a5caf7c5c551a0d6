from datetime import timedelta

import pytest
from django.utils import timezone
from hypothesis import given, settings
from hypothesis import strategies as st

from apps.core.audit import SYSTEM
from apps.core.errors import Conflict
from apps.events.models import Event
from apps.payouts import services
from apps.payouts.closing import close_board, close_due_boards, pay_out_remainder
from apps.payouts.split import Share, split
from tests.support.factories import BoardFactory, give, pay, start
from tests.support.running import assert_books_in_order

pytestmark = pytest.mark.django_db


def close(board):
    close_board(board_id=board.pk, actor=SYSTEM)
    board.refresh_from_db()
    return list(board.payouts.order_by("created_at"))


def payout_amounts(board):
    return list(
        board.payouts.order_by("created_at").values_list(
            "type", "gross_cents", "fee_cents", "net_cents"
        )
    )


def confirm(payout):
    services.confirm_payout(payout_id=payout.pk, external_ref="REF", actor=SYSTEM)


def status_of(board):
    board.refresh_from_db()
    return board.status


def events_of(board):
    return list(
        Event.objects.filter(board_id=board.pk)
        .order_by("created_at")
        .values_list("type", flat=True)
    )


def test_a_pot_under_its_goal_makes_one_payout(board):
    give(board, 1000_00)
    give(board, 250_00)

    close(board)

    assert payout_amounts(board) == [("takealot_gift_card", 125000, 3750, 121250)]
    assert_books_in_order()


def test_a_board_over_its_goal_pays_out_a_gift_and_a_donation(board):
    give(board, 3000_00)
    assert (board.status, board.display_mode, board.overflow_cents) == ("funded", "charity", 50100)

    gift, donation = close(board)
    confirm(gift)
    assert status_of(board) == "closed"
    confirm(donation)

    assert payout_amounts(board) == [
        ("takealot_gift_card", 249900, 7497, 242403),
        ("philanthropy_donation", 50100, 1503, 48597),
    ]
    assert donation.recipient_data == {"cause_id": "meals", "cause_name": "School meals"}
    assert status_of(board) == "paid_out"
    assert events_of(board) == [
        *("dreamboard.created", "contribution.received", "pot.funded", "pot.closed"),
        *(
            "payout.ready",
            "payout.ready",
            "payout.completed",
            "payout.completed",
            "dreamboard.updated",
        ),
    ]
    assert_books_in_order()


def test_a_board_for_a_cause_makes_one_payout():
    board = BoardFactory(
        gift_type="philanthropy",
        gift_data={"cause_id": "trees", "cause_name": "Trees"},
        goal_cents=100_00,
    )
    give(board, 300_00)

    close(board)

    assert payout_amounts(board) == [("philanthropy_donation", 30000, 900, 29100)]


def test_one_cent_over_the_goal_makes_no_zero_payout():
    board = BoardFactory(goal_cents=199_99)
    give(board, 200_00)

    close(board)

    assert payout_amounts(board) == [("takealot_gift_card", 20000, 600, 19400)]
    assert_books_in_order()


@settings(derandomize=True, database=None)
@given(st.integers(2000, 10**9), st.integers(0, 300), st.integers(-(10**9), 10**9))
def test_a_split_loses_no_cent(gross, basis_points, needed):
    money = Share(gross, gross * basis_points // 10_000)

    shares = split(money, gift_needs_cents=needed)

    assert tuple(map(sum, zip(*shares, strict=True))) == money
    assert all(share == (0, 0) or share.net_cents > 0 for share in shares)
    assert 0 <= shares[0].gross_cents - min(gross, max(0, needed)) <= 1


def test_the_deadline_closes_a_board_or_expires_an_empty_one(time_machine):
    tomorrow = timezone.now() + timedelta(days=1)
    paid, empty, draft = (
        BoardFactory(deadline=tomorrow, status=s) for s in ("active", "active", "draft")
    )
    later = BoardFactory()
    give(paid)

    time_machine.move_to(tomorrow)
    close_due_boards()

    assert [status_of(b) for b in (paid, empty, draft, later)] == [
        "closed",
        "expired",
        "expired",
        "active",
    ]
    assert (len(payout_amounts(paid)), payout_amounts(empty)) == (1, [])


def test_no_checkout_starts_after_the_deadline_even_before_the_sweep(board, time_machine):
    time_machine.move_to(board.deadline)

    with pytest.raises(Conflict):
        start(board)


def test_a_late_payment_makes_further_payouts_by_the_same_split(board):
    give(board, 2400_00)
    late = start(board, 200_00)
    confirm(close(board)[0])
    assert status_of(board) == "paid_out"

    pay(late)

    assert status_of(board) == "closed"
    assert payout_amounts(board) == [
        ("takealot_gift_card", 240000, 7200, 232800),
        ("takealot_gift_card", 9900, 297, 9603),
        ("philanthropy_donation", 10100, 303, 9797),
    ]
    assert_books_in_order()


def test_a_late_payment_closes_an_expired_board(board, time_machine):
    late = start(board, 200_00)
    time_machine.move_to(board.deadline)
    close_due_boards()

    pay(late)

    assert (status_of(board), payout_amounts(board)) == (
        "closed",
        [("takealot_gift_card", 20000, 600, 19400)],
    )


def test_a_failed_payout_can_be_retried_or_cancelled_and_announced_afresh(board):
    give(board, 200_00)
    [payout] = close(board)
    with pytest.raises(Conflict, match="pending"):
        services.cancel_payout(payout_id=payout.pk, actor=SYSTEM)

    services.fail_payout(payout_id=payout.pk, error_code="BOUNCED", actor=SYSTEM)
    with pytest.raises(Conflict, match="failed"):
        confirm(payout)
    assert services.retry_payout(payout_id=payout.pk, actor=SYSTEM).status == "pending"
    services.fail_payout(payout_id=payout.pk, error_code="BOUNCED", actor=SYSTEM)
    services.cancel_payout(payout_id=payout.pk, actor=SYSTEM)
    assert_books_in_order()
    pay_out_remainder(board_id=board.pk, actor=SYSTEM)
    confirm(board.payouts.get(status="pending"))

    assert (status_of(board), board.payouts.not_cancelled().get().net_cents) == ("paid_out", 19400)
    assert_books_in_order()


def test_the_fee_rate_is_the_one_that_the_board_was_made_with(board, settings):
    settings.FEE_BASIS_POINTS = 500

    assert (give(board, 200_33).fee_cents, give(BoardFactory(), 200_33).fee_cents) == (600, 1001)
