"""Ending a board, and turning what is in its pot into payouts."""

import logging

from django.db import transaction
from django.db.models import Sum
from django.utils import timezone
from django.utils.translation import gettext as _

from apps.boards import pots
from apps.boards.event_types import BOARD_UPDATED, POT_CLOSED
from apps.boards.models import BoardStatus, DreamBoard
from apps.boards.payout_methods import (
    PAYOUT_METHODS,
    Donation,
)
from apps.core import audit
from apps.core.errors import Conflict
from apps.ledger import services as ledger
from apps.ledger.accounts import Kind
from apps.payouts.event_types import PAYOUT_READY
from apps.payouts.models import Payout, PayoutStatus
from apps.payouts.split import Share, split

logger = logging.getLogger(__name__)


@transaction.atomic
def close_board(*, board_id: str, actor: audit.Actor, reason: str = "manual") -> DreamBoard:
    """Closing a board that has closed or expired changes nothing."""
    board = DreamBoard.objects.lock(board_id)
    if board.status == BoardStatus.DRAFT:
        raise Conflict(_("A draft cannot be closed. Cancel it instead."), reason="board_draft")
    if board.status == BoardStatus.CANCELLED:
        raise Conflict(_("This board was cancelled."), reason="board_cancelled")
    if board.is_open:
        _close(board, actor, reason)
        _pay_out(board, Share(board.pot_cents, board.pot_fee_cents))
    return board


def close_due_boards() -> None:
    due = DreamBoard.objects.due_to_close(now=timezone.now())
    for board_id in due.order_by("deadline").values_list("pk", flat=True)[:500]:
        try:
            with transaction.atomic():
                # Asked again under the lock: it may have been extended or closed meanwhile.
                locked = due.filter(pk=board_id).select_for_update(no_key=True, skip_locked=True)
                if board := locked.first():
                    _end_at_deadline(board)
        except Exception:
            logger.exception("%s could not be closed", board_id)  # the others still must be


def pay_out_late_payment(board: DreamBoard, *, payment_id: str, money: Share) -> None:
    """The caller holds the lock, and has just put the money in the pot."""
    if board.status == BoardStatus.EXPIRED:
        _close(board, audit.SYSTEM, "late_payment")
    _pay_out(board, money, late_payment_id=payment_id)


@transaction.atomic
def pay_out_remainder(*, board_id: str, actor: audit.Actor) -> DreamBoard:
    """Announce afresh what cancelled payouts left in the pot."""
    board = DreamBoard.objects.lock(board_id)
    if board.status != BoardStatus.CLOSED or not board.pot_net_cents:
        raise Conflict("This board has no money left over to pay out.", reason="nothing_left")
    audit.record("board.remainder_paid_out", board, actor=actor)
    _pay_out(board, Share(board.pot_cents, board.pot_fee_cents))
    return board


def refresh_paid_out(board: DreamBoard) -> None:
    """A closed board is `paid_out` while every cent of it has been paid."""
    if board.status not in (BoardStatus.CLOSED, BoardStatus.PAID_OUT):
        return
    statuses = set(board.payouts.standing().values_list("status", flat=True))
    is_paid = statuses == {PayoutStatus.COMPLETED} and not board.pot_net_cents
    status = BoardStatus.PAID_OUT if is_paid else BoardStatus.CLOSED
    if status != board.status:
        board.status = status
        board.save_changes("status")
        audit.record("board.paid_out" if is_paid else "board.owed_more", board, actor=audit.SYSTEM)
        BOARD_UPDATED.record(dream_board=board)


def announce_ready(payout: Payout) -> None:
    """A partner pays whatever is ready, so not one that is held or that a wallet gets by itself.

    Whatever clears the board's last hold announces it then.
    """
    board = payout.board
    if not (payout.method.is_automatic or board.payouts_held_at or board.payouts_wait_until):
        PAYOUT_READY.record(payout=payout)


def _end_at_deadline(board: DreamBoard) -> None:
    if board.raised_cents:
        close_board(board_id=board.pk, actor=audit.SYSTEM, reason="deadline_reached")
        return
    board.status, board.ended_at = BoardStatus.EXPIRED, timezone.now()
    board.save_changes("status", "ended_at")
    audit.record("board.expired", board, actor=audit.SYSTEM)
    BOARD_UPDATED.record(dream_board=board)


def _close(board: DreamBoard, actor: audit.Actor, reason: str) -> None:
    board.status, board.ended_at = BoardStatus.CLOSED, board.ended_at or timezone.now()
    board.save_changes("status", "ended_at")
    audit.record("board.closed", board, actor=actor, cause=reason)
    POT_CLOSED.record(dream_board=board)


def _pay_out(board: DreamBoard, money: Share, *, late_payment_id: str = "") -> None:
    if not money.net_cents:
        return
    gifts = board.payouts.standing().filter(purpose=Payout.Purpose.GIFT)
    needed = board.goal_cents - gifts.aggregate(total=Sum("gross_cents", default=0))["total"]
    gift, charity = split(
        money, gift_needs_cents=money.gross_cents if board.is_for_cause else needed
    )
    pots.move_to_payouts(board, gross_cents=money.gross_cents, fee_cents=money.fee_cents)
    payouts = [
        Payout.objects.create(
            **board.tenant.columns,
            board=board,
            type=payout_type,
            purpose=purpose,
            late_payment_id=late_payment_id,
            currency=board.currency,
            gross_cents=share.gross_cents,
            fee_cents=share.fee_cents,
            net_cents=share.net_cents,
            recipient_data=PAYOUT_METHODS[payout_type].recipient(board),
        )
        for purpose, payout_type, share in (
            (Payout.Purpose.GIFT, board.payout_method, gift),
            (Payout.Purpose.OVERFLOW, Donation.name, charity),
        )
        if share.net_cents
    ]
    refresh_paid_out(board)
    for payout in payouts:
        pot, due = Kind.POT.of(board.pk), Kind.PAYOUT_DUE.of(payout.pk)
        ledger.post(
            "payout_announced", payout, ledger.Move(payout.net_cents, board.currency, pot, due)
        )
        audit.record("payout.announced", payout, actor=audit.SYSTEM, net_cents=payout.net_cents)
        announce_ready(payout)
