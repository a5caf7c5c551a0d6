from django.db import transaction
from django.utils import timezone

from apps.boards.models import DreamBoard, Report
from apps.core import audit


@transaction.atomic
def report_board(*, board: DreamBoard, reason: str, details: str) -> None:
    """Record a guest's complaint.

    It does not hide the board, or anyone with the link could take a board down.
    """
    Report.objects.create(board=board, reason=reason, details=details)
    audit.record("board.reported", board, actor=audit.GUEST, cause=reason)


@transaction.atomic
def set_hidden(*, board_id: str, hidden: bool, actor: audit.Actor) -> None:
    """Hide or unhide a board, and close its open reports."""
    board = DreamBoard.objects.lock(board_id)
    board.reports.filter(closed_at=None).update(closed_at=timezone.now())
    if hidden != bool(board.hidden_at):
        board.hidden_at = timezone.now() if hidden else None
        board.save_changes("hidden_at")
        audit.record("board.hidden" if hidden else "board.shown_again", board, actor=actor)


@transaction.atomic
def dismiss_reports(*, board_id: str, actor: audit.Actor) -> None:
    board = DreamBoard.objects.lock(board_id)
    if board.reports.filter(closed_at=None).update(closed_at=timezone.now()):
        audit.record("board.reports_dismissed", board, actor=actor)
