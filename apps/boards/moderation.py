from datetime import timedelta

from django.db import transaction
from django.utils import timezone

from apps.boards.models import DreamBoard, Report
from apps.core import audit

DOUBLE_TAP = timedelta(seconds=5)


@transaction.atomic
def report_board(*, board: DreamBoard, reason: str, details: str) -> None:
    """Record a guest's complaint.

    It does not hide the board, or anyone with the link could take a board down.
    """
    DreamBoard.objects.lock(board.pk)
    complaint = {"board": board, "reason": reason, "details": details}
    if Report.objects.filter(**complaint, created_at__gt=timezone.now() - DOUBLE_TAP).exists():
        return
    Report.objects.create(**complaint)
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
