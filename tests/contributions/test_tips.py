import pytest
from django.utils import timezone

from apps.boards.services import cancel_board
from apps.contributions import corrections
from apps.contributions.refunds import provider_refunds
from apps.contributions.refunds import services as refunds
from apps.core.audit import SYSTEM
from apps.ledger.accounts import Account, Kind
from apps.ledger.services import balance
from apps.ops.statements import monthly_statements
from apps.payouts.closing import close_board
from apps.payouts.services import confirm_payout
from tests.support.factories import pay, start
from tests.support.running import assert_books_in_order


@pytest.fixture
def gift(board):
    """R200, with a tip of R20. The books and the statement are checked afterwards."""
    yield start(board, 200_00, tip_cents=20_00)
    assert_books_in_order()
    [statement] = monthly_statements(timezone.localdate().replace(day=1))
    assert sum(statement.lines.values()) == statement.closing_cents
    assert statement.lines["Tips, less those refunded"] == -tips()


@pytest.fixture
def payment(gift):
    return pay(gift, amount_cents=220_00)


def tips():
    return balance(Account(Kind.TIPS))


def raised(board):
    board.refresh_from_db()
    return board.raised_cents, board.contribution_count


def test_a_tip_is_booked_apart_from_the_pot(board, payment):
    assert (raised(board), board.fee_cents, tips()) == ((200_00, 1), 6_00, 20_00)


@pytest.mark.parametrize("rest", [None, 150_00, 170_00])
def test_a_tip_is_refunded_with_the_last_of_the_gift(board, gift, payment, rest):
    refunds.refund_contribution(contribution_id=gift.pk, amount_cents=50_00, actor=SYSTEM)
    assert (raised(board), tips()) == ((150_00, 1), 20_00)

    last = refunds.refund_contribution(contribution_id=gift.pk, amount_cents=rest, actor=SYSTEM)

    assert (last.amount_cents, last.tip_cents, raised(board), tips()) == (170_00, 20_00, (0, 0), 0)


def test_a_provider_can_refund_the_gift_and_the_tip_in_any_parts(board, payment):
    for total, left in [(200_00, 20_00), (205_00, 15_00), (220_00, 0)]:
        provider_refunds.match_provider_total(
            payment_id=payment.pk, refunded_cents=total, actor=SYSTEM
        )

        assert (raised(board), tips()) == ((0, 0), left)
        assert_books_in_order()


def test_a_chargeback_after_the_payout_loses_only_the_gift(board, payment):
    payout = close_board(board_id=board.pk, actor=SYSTEM).payouts.get()
    confirm_payout(payout_id=payout.pk, external_ref="Paid", actor=SYSTEM)

    provider_refunds.book_chargeback(payment_id=payment.pk, actor=SYSTEM)

    assert (balance(Account(Kind.LOSSES)), tips()) == (-194_00, 0)


@pytest.mark.parametrize("is_late", [False, True])
def test_a_cancelled_board_returns_the_tip(board, gift, is_late):
    steps = [
        lambda: pay(gift, amount_cents=220_00),
        lambda: cancel_board(board_id=board.pk, actor=SYSTEM),
    ]

    for step in reversed(steps) if is_late else steps:
        step()

    assert (gift.payments.get().refunded_cents, tips()) == (220_00, 0)


def test_a_wrong_amount_that_ops_credit_is_all_gift(board, gift):
    short = pay(gift, amount_cents=200_00)

    corrections.credit_suspense(payment_id=short.pk, board_id=board.pk, actor=SYSTEM)

    assert (raised(board), tips()) == ((200_00, 1), 0)


def test_a_bank_payment_includes_the_tip(board, gift):
    corrections.mark_as_paid(contribution_id=gift.pk, bank_ref="EFT 1", actor=SYSTEM)

    assert (raised(board), tips()) == ((200_00, 1), 20_00)
