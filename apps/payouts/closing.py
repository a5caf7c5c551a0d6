"""Closes boards, and turns their pots into payouts."""

import logging

from django.db import transaction
from django.db.models import Sum
from django.utils import timezone
from django.utils.translation import gettext as _

from apps.boards import pots
from apps.boards.event_types import BOARD_EXPIRED, BOARD_UPDATED, POT_CLOSED
from apps.boards.models import BoardStatus, DreamBoard
from apps.boards.payout_methods import (
    PAYOUT_METHODS,
    Donation,
)
from apps.core import audit
from apps.core.errors import Conflict
from apps.ledger import services as ledger
from apps.ledger.accounts import Kind
from apps.payouts.announcements import announce_due
from apps.payouts.models import Payout, PayoutStatus
from apps.payouts.recipient_requests import request_what_is_awaited
from apps.payouts.split import Share, split

logger = logging.getLogger(__name__)


@transaction.atomic
def close_board(*, board_id: str, actor: audit.Actor, reason: str = "manual") -> DreamBoard:
    """Close a board and create its payouts. One that has closed or expired is left unchanged."""
    board = DreamBoard.objects.lock(board_id)
    if board.status == BoardStatus.DRAFT:
        raise Conflict(_("A draft cannot be closed. Cancel it instead."), reason="board_draft")
    if board.status == BoardStatus.CANCELLED:
        raise Conflict(_("This board was cancelled."), reason="board_cancelled")
    if board.is_open:
        _close(board, actor, reason)
        pay_out_pot(board)
    return board


def close_due_boards() -> None:
    """Close the boards whose deadline has passed, or expire those that raised nothing."""
    due = DreamBoard.objects.due_to_close(now=timezone.now())
    for board_id in due.order_by("deadline").values_list("pk", flat=True)[:500]:
        try:
            with transaction.atomic():
                # Checked again under the lock: it may have been extended or closed meanwhile.
                locked = due.filter(pk=board_id).select_for_update(no_key=True, skip_locked=True)
                if board := locked.first():
                    end_at_deadline(board)
        except Exception:
            logger.exception("%s could not be closed", board_id)  # the others still must be


def pay_out_late_payment(board: DreamBoard, *, payment_id: str, share: Share) -> None:
    """Create payouts for a payment that arrived after the board ended.

    The caller holds the lock, and has just put the money in the pot.
    """
    if board.status == BoardStatus.EXPIRED:
        _close(board, audit.SYSTEM, "late_payment")
    _pay_out(board, share, late_payment_id=payment_id)


@transaction.atomic
def pay_out_remainder(*, board_id: str, actor: audit.Actor) -> DreamBoard:
    """Create new payouts for what cancelled payouts left in the pot."""
    board = DreamBoard.objects.lock(board_id)
    if board.status != BoardStatus.CLOSED or not board.pot_net_cents:
        raise Conflict("This board has no money left over to pay out.", reason="nothing_left")
    require_uncontested_pot(board)
    audit.record("board.remainder_paid_out", board, actor=actor)
    pay_out_pot(board)
    return board


def refresh_paid_out(board: DreamBoard) -> None:
    """Set a closed board to `paid_out` if every cent has been paid, or else back to `closed`."""
    if board.status not in (BoardStatus.CLOSED, BoardStatus.PAID_OUT):
        return
    statuses = set(board.payouts.not_cancelled().values_list("status", flat=True))
    is_paid = statuses == {PayoutStatus.COMPLETED} and not board.pot_net_cents
    status = BoardStatus.PAID_OUT if is_paid else BoardStatus.CLOSED
    if status != board.status:
        board.status = status
        board.save_changes("status")
        audit.record("board.paid_out" if is_paid else "board.owed_more", board, actor=audit.SYSTEM)
        BOARD_UPDATED.record(dream_board=board)


def require_uncontested_pot(board: DreamBoard) -> None:
    """Refuse to spend a pot that holds a cancelled payout which a partner says it has paid."""
    if board.payouts.filter(status=PayoutStatus.CANCELLED, is_contested=True).exists():
        raise Conflict(
            "The partner says that it has paid this money. ChipIn’s staff must settle that first.",
            reason="payout_contested",
        )


def pay_out_pot(board: DreamBoard) -> None:
    """Create payouts for all that is in an ended board's pot. The caller holds the lock."""
    _pay_out(board, Share(board.pot_cents, board.pot_fee_cents))


def end_at_deadline(board: DreamBoard) -> None:
    """Close a board, or expire it if it has raised nothing. The caller holds the lock."""
    if board.raised_cents:
        close_board(board_id=board.pk, actor=audit.SYSTEM, reason="deadline_reached")
        return
    board.status, board.ended_at = BoardStatus.EXPIRED, timezone.now()
    board.save_changes("status", "ended_at")
    audit.record("board.expired", board, actor=audit.SYSTEM)
    BOARD_EXPIRED.record(dream_board=board)
    BOARD_UPDATED.record(dream_board=board)


def _close(board: DreamBoard, actor: audit.Actor, reason: str) -> None:
    board.status, board.ended_at = BoardStatus.CLOSED, board.ended_at or timezone.now()
    board.save_changes("status", "ended_at")
    audit.record("board.closed", board, actor=actor, cause=reason)
    POT_CLOSED.record(dream_board=board)


def _pay_out(board: DreamBoard, share: Share, *, late_payment_id: str = "") -> None:
    if not share.net_cents:
        return
    gifts = board.payouts.not_cancelled().filter(purpose=Payout.Purpose.GIFT)
    needed = board.goal_cents - gifts.aggregate(total=Sum("gross_cents", default=0))["total"]
    gift, charity = split(
        share, gift_needs_cents=share.gross_cents if board.is_for_cause else needed
    )
    pots.move_to_payouts(board, gross_cents=share.gross_cents, fee_cents=share.fee_cents)
    payouts = [
        Payout.objects.create(
            **board.tenant.columns,
            board=board,
            type=payout_type,
            purpose=purpose,
            late_payment_id=late_payment_id,
            currency=board.currency,
            gross_cents=part.gross_cents,
            fee_cents=part.fee_cents,
            net_cents=part.net_cents,
            recipient_data=PAYOUT_METHODS[payout_type].recipient(board),
        )
        for purpose, payout_type, part in (
            (Payout.Purpose.GIFT, board.payout_method, gift),
            (Payout.Purpose.OVERFLOW, Donation.name, charity),
        )
        if part.net_cents
    ]
    refresh_paid_out(board)
    for payout in payouts:
        pot, due = Kind.POT.of(board.pk), Kind.PAYOUT_DUE.of(payout.pk)
        ledger.post(
            "payout_announced", payout, ledger.Move(payout.net_cents, board.currency, pot, due)
        )
        audit.record("payout.announced", payout, actor=audit.SYSTEM, net_cents=payout.net_cents)
        announce_due(payout)
        request_what_is_awaited(payout)
