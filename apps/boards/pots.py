"""Updates a board's running totals. The caller holds the board's lock and posts to the ledger."""

from collections.abc import Iterator
from contextlib import contextmanager

from apps.boards.event_types import BOARD_UPDATED, POT_FUNDED
from apps.boards.models import BoardStatus, DreamBoard
from apps.core import audit


def change_totals(
    board: DreamBoard, *, gross_cents: int, fee_cents: int, contributions: int, in_pot: bool = True
) -> None:
    """Add to a board's totals, and update its funded status.

    The amounts are negative for a refund. `in_pot` is False for money that was already paid out.
    """
    board.raised_cents += gross_cents
    board.fee_cents += fee_cents
    board.contribution_count += contributions
    if in_pot:
        board.pot_cents += gross_cents
        board.pot_fee_cents += fee_cents
    if board.is_open:
        board.status = BoardStatus.FUNDED if board.is_funded else BoardStatus.ACTIVE
    board.save_changes(
        "raised_cents", "fee_cents", "contribution_count", "pot_cents", "pot_fee_cents", "status"
    )


def move_to_payouts(board: DreamBoard, *, gross_cents: int, fee_cents: int) -> None:
    """Subtract a payout from the pot. The amounts are negative when a payout is cancelled."""
    board.pot_cents -= gross_cents
    board.pot_fee_cents -= fee_cents
    board.save_changes("pot_cents", "pot_fee_cents")


@contextmanager
def recording_goal_change(board: DreamBoard) -> Iterator[None]:
    """Record an event if the block takes the board to its goal, or back below it.

    It follows the event for the money that caused it.
    """
    before = board.status
    yield
    if (before, board.status) == (BoardStatus.ACTIVE, BoardStatus.FUNDED):
        audit.record("board.funded", board, actor=audit.SYSTEM)
        POT_FUNDED.record(dream_board=board)
    elif (before, board.status) == (BoardStatus.FUNDED, BoardStatus.ACTIVE):
        audit.record("board.fell_below_goal", board, actor=audit.SYSTEM)
        BOARD_UPDATED.record(dream_board=board)
