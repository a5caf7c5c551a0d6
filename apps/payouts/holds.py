"""Places and lifts holds on a board's payouts, for ops or after a change of payout details."""

from datetime import timedelta

from django.db import transaction
from django.utils import timezone

from apps.accounts.second_person import require_second_person
from apps.boards.models import DreamBoard
from apps.core import audit
from apps.payouts.announcements import announce_hold_changes
from apps.payouts.models import UNPAID_STATUSES, Payout

HOLD_AFTER_CHANGE = timedelta(days=1)


def wait_a_day(board: DreamBoard) -> None:
    """Start the day's wait. The caller holds the lock, and announces it."""
    board.payouts_wait_until = timezone.now() + HOLD_AFTER_CHANGE
    board.save_changes("payouts_wait_until")


@transaction.atomic
def hold_payouts(*, board_id: str, actor: audit.Actor) -> None:
    board = DreamBoard.objects.lock(board_id)
    if board.payouts_held_at is None:
        board.payouts_held_at = timezone.now()
        board.save_changes("payouts_held_at")
        audit.record("board.payouts_held", board, actor=actor)
        announce_hold_changes(board)


@transaction.atomic
def lift_hold(*, board_id: str, actor: audit.Actor) -> None:
    """Lift ops' hold or, if there is none, the wait after a change of details.

    Each has its own cause, so they are lifted one at a time.
    """
    board = DreamBoard.objects.lock(board_id)
    if board.is_on_hold:
        if board.details_changed_by:
            require_second_person(
                approver_id=board.details_changed_by,
                payer_id=actor.id,
                message="Someone other than whoever changed the details must lift this hold.",
            )
            board.details_changed_by = ""
            board.save_changes("details_changed_by")
        hold = "payouts_held_at" if board.payouts_held_at else "payouts_wait_until"
        audit.record("board.hold_lifted", board, actor=actor, hold=hold)
        clear_hold(board, hold)


def release_expired_holds() -> None:
    """Announce the unpaid payouts whose wait after a change of details has ended."""
    now = timezone.now()
    waited = Payout.objects.filter(status__in=UNPAID_STATUSES, board__payouts_wait_until__lte=now)
    for board_id in set(waited.values_list("board_id", flat=True)[:500]):
        with transaction.atomic():
            board = DreamBoard.objects.lock(board_id)
            # Checked again under the lock: the details may have changed once more.
            if board.payouts_wait_until and board.payouts_wait_until <= now:
                clear_hold(board, "payouts_wait_until")


def clear_hold(board: DreamBoard, hold: str) -> None:
    """Empty one of the board's two hold fields, and announce it. The caller holds the lock."""
    setattr(board, hold, None)
    board.save_changes(hold)
    announce_hold_changes(board)
