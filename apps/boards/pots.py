"""Updates a board's running totals. The caller holds the board's lock and posts to the ledger."""

from collections.abc import Iterator
from contextlib import contextmanager

from django.utils import timezone

from apps.boards.event_types import BOARD_UPDATED, POT_FUNDED
from apps.boards.models import BoardStatus, DreamBoard
from apps.core import audit


def change_totals(
    board: DreamBoard, *, gross_cents: int, fee_cents: int, contributions: int
) -> None:
    """Add a payment to the totals or, below zero, take a refund off."""
    add_to_totals(board, gross_cents=gross_cents, fee_cents=fee_cents, contributions=contributions)
    save_totals(board)


def add_to_totals(
    board: DreamBoard, *, gross_cents: int, fee_cents: int, contributions: int
) -> None:
    """Change the totals in memory, for `save_totals` to store."""
    board.raised_cents += gross_cents
    board.fee_cents += fee_cents
    board.contribution_count += contributions
    board.pot_cents += gross_cents
    board.pot_fee_cents += fee_cents
    if board.is_open:
        board.status = BoardStatus.FUNDED if board.is_funded else BoardStatus.ACTIVE
    board.updated_at = timezone.now()


def save_totals(board: DreamBoard) -> None:
    totals = ("raised_cents", "fee_cents", "contribution_count", "pot_cents", "pot_fee_cents")
    board.save(update_fields=[*totals, "status", "updated_at"])


def move_to_payouts(board: DreamBoard, *, gross_cents: int, fee_cents: int) -> None:
    """Subtract a payout from the pot. The amounts are negative when a payout is cancelled."""
    add_to_pot(board, gross_cents=-gross_cents, fee_cents=-fee_cents)


def add_to_pot(board: DreamBoard, *, gross_cents: int, fee_cents: int) -> None:
    """Change the pot, and not what the board has raised."""
    board.pot_cents += gross_cents
    board.pot_fee_cents += fee_cents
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
