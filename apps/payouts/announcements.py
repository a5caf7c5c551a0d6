"""Tells partners what they may pay. The caller holds the board's lock."""

from django.utils import timezone

from apps.boards.models import DreamBoard
from apps.core import audit
from apps.payouts.event_types import PAYOUT_HELD, PAYOUT_HOLD_LIFTED, PAYOUT_READY
from apps.payouts.models import UNPAID_STATUSES, Payer, Payout, PayoutStatus, outstanding_loss


def announce_due(payout: Payout) -> None:
    """Announce a payout that has just become pending, as ready or as held."""
    if hold_if_lost(payout.board):
        announce_hold_changes(payout.board)
        payout.refresh_from_db(fields=["held_at"])
        return
    _set_held(payout, payout.is_on_hold)
    if payout.held_at:
        PAYOUT_HELD.record(payout=payout)
    else:
        _announce_ready(payout)


def hold_if_lost(board: DreamBoard) -> bool:
    """Hold a board that owes us a loss, for ops to decide. Return whether this placed the hold."""
    if board.payouts_held_at or outstanding_loss(board) <= 0:
        return False
    board.payouts_held_at = timezone.now()
    board.save_changes("payouts_held_at")
    audit.record("board.payouts_held", board, actor=audit.SYSTEM.because("It has a loss"))
    return True


def announce_hold_changes(board: DreamBoard) -> None:
    """Announce each of a board's payouts whose hold has begun or ended since its last event."""
    for payout in board.payouts.filter(status__in=UNPAID_STATUSES).order_by(
        "created_at", "purpose"
    ):
        if payout.is_on_hold == bool(payout.held_at):
            continue
        _set_held(payout, payout.is_on_hold)
        if payout.held_at:
            PAYOUT_HELD.record(payout=payout)
        else:
            PAYOUT_HOLD_LIFTED.record(payout=payout)
            _announce_ready(payout)


def _set_held(payout: Payout, is_held: bool) -> None:
    if is_held != bool(payout.held_at):
        payout.held_at = timezone.now() if is_held else None
        payout.save(update_fields=["held_at"])


def _announce_ready(payout: Payout) -> None:
    """Record `payout.ready`, on which a partner pays. So not for one that someone else pays."""
    is_someone_elses = payout.method.is_automatic or payout.assignee == Payer.CHIPIN
    if payout.status == PayoutStatus.PENDING and not is_someone_elses:
        PAYOUT_READY.record(payout=payout)
