"""Lets a test key end a board as its deadline would."""

from django.db import transaction
from django.utils import timezone

from apps.boards.models import BoardStatus, DreamBoard
from apps.boards.services import BoardEndedError
from apps.core import audit
from apps.core.errors import Conflict
from apps.core.modes import Mode
from apps.payouts.closing import end_at_deadline


def require_test_board(board: DreamBoard) -> None:
    if board.mode != Mode.TEST:
        raise Conflict("This is only for a test board.", reason="live_mode")


@transaction.atomic
def reach_deadline(*, board_id: str, actor: audit.Actor) -> DreamBoard:
    """Bring a test board's deadline to now, and end it. One that has closed or expired stays."""
    board = DreamBoard.objects.lock(board_id)
    require_test_board(board)
    if board.status == BoardStatus.CANCELLED:
        raise BoardEndedError(board)
    if board.ended_at is None:
        board.deadline = min(board.deadline, timezone.now().replace(microsecond=0))
        board.save_changes("deadline")
        audit.record("board.edited", board, actor=actor, fields=["deadline"])
        end_at_deadline(board)
        board.refresh_from_db()
    return board
