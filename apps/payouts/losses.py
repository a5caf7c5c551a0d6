"""Covers money that has left a board, and recovers what ChipIn lost by it.

A board raises R1000 and pays out R970. Then R1000 is charged back. Our fee of R30 goes back, and
the pot is R970 short, which is a loss on the board. Any money that the board later holds can be
set against it.
"""

from collections.abc import Collection
from dataclasses import dataclass

from django.db import transaction
from django.utils import timezone

from apps.boards import pots
from apps.boards.models import DreamBoard
from apps.core import audit
from apps.core.errors import Conflict
from apps.ledger import services as ledger
from apps.ledger.accounts import LOSSES, Kind
from apps.partners.models import TenantModel
from apps.payouts import holds
from apps.payouts.announcements import announce_hold_changes
from apps.payouts.closing import pay_out_pot, refresh_paid_out, require_uncontested_pot
from apps.payouts.models import (
    UNSENT_STATUSES,
    LossMovement,
    Payout,
    PayoutStatus,
    outstanding_loss,
)
from apps.payouts.services import return_to_pot
from apps.payouts.split import Share


def record_loss(
    kind: str,
    cents: int,
    *,
    subject: TenantModel,
    currency: str,
    board: DreamBoard | None,
    fee_cents: int = 0,
) -> LossMovement:
    """Store a loss, or below zero a recovery. The caller posts it to the ledger."""
    if board and kind in LossMovement.POT_KINDS:
        pots.add_to_pot(board, gross_cents=cents + fee_cents, fee_cents=fee_cents)
    return LossMovement.objects.create(
        **subject.tenant.columns,
        board=board,
        kind=kind,
        subject_id=subject.pk,
        currency=currency,
        amount_cents=cents,
        fee_cents=fee_cents,
    )


def cancellable_payouts(
    board: DreamBoard, *, statuses: Collection[str] = UNSENT_STATUSES, payment_id: str = ""
) -> list[Payout]:
    """List the payouts that money can be taken back from, in the order to take it.

    A late payment's own come first. Then the charity's, since less raised means less overflow.
    """
    unsent = board.payouts.filter(status__in=statuses, is_contested=False).order_by("-created_at")
    return sorted(
        unsent,
        key=lambda payout: (
            not (payment_id and payout.late_payment_id == payment_id),
            payout.purpose != Payout.Purpose.OVERFLOW,
        ),
    )


@dataclass(frozen=True)
class Recall:
    """The result of cancelling payouts to fill a pot."""

    board: DreamBoard
    # All that is in the pot was due until just now.
    was_all_due: bool
    # A partner had been told to pay some of it, and its confirmation may be on its way.
    may_be_paid: bool

    def pay_out_the_rest(self) -> None:
        """Announce what was not needed. Money that ops had stopped stays for them to decide."""
        if not (self.was_all_due and self.board.pot_net_cents):
            return
        if self.may_be_paid:
            holds.wait_a_day(self.board)
            announce_hold_changes(self.board)
        pay_out_pot(self.board)


def recall_payouts(
    board: DreamBoard, payouts: list[Payout], *, net_cents: int, actor: audit.Actor
) -> Recall:
    """Cancel payouts in turn, until the pot holds `net_cents` or there are no more."""
    was_all_due = bool(board.ended_at) and not board.pot_net_cents
    may_be_paid = False
    for payout in payouts:
        if board.pot_net_cents >= net_cents:
            break
        was_all_due &= payout.status == PayoutStatus.PENDING
        if payout.status == PayoutStatus.PENDING and payout.is_partners_to_pay:
            may_be_paid |= not payout.is_on_hold
        return_to_pot(payout, actor=actor)
    return Recall(board, was_all_due, may_be_paid)


def cover_shortfall(board: DreamBoard, needed: Share, *, subject: TenantModel) -> int:
    """Make the pot's totals up to `needed` at ChipIn's cost. Return the cents that were lost."""
    lost_cents = max(0, needed.net_cents - board.pot_net_cents)
    # Rounding alone can leave the pot's share of the fees a cent short.
    fee_cents = max(0, needed.fee_cents - board.pot_fee_cents)
    if lost_cents or fee_cents:
        record_loss(
            LossMovement.Kind.SHORTFALL,
            lost_cents,
            fee_cents=fee_cents,
            subject=subject,
            currency=board.currency,
            board=board,
        )
    return lost_cents


def repay_from_pot(board: DreamBoard, available: Share, *, actor: audit.Actor) -> Share:
    """Set money in the pot against the board's loss. Return what is left of `available`."""
    if (cents := min(available.net_cents, outstanding_loss(board))) <= 0:
        return available
    fee_cents = available.fee_cents * cents // available.net_cents
    _move_pot(board, Share(-cents - fee_cents, -fee_cents))
    audit.record("board.pot_set_against_loss", board, actor=actor, amount_cents=cents)
    return Share(available.gross_cents - cents - fee_cents, available.fee_cents - fee_cents)


def can_recover(board: DreamBoard) -> bool:
    return outstanding_loss(board) > 0 and bool(board.pot_net_cents or cancellable_payouts(board))


@transaction.atomic
def set_pot_against_loss(*, board_id: str, actor: audit.Actor) -> None:
    """Recover a board's loss from its pot, and then from its payouts that are not yet sent."""
    board = DreamBoard.objects.lock(board_id)
    if not can_recover(board):
        raise Conflict("This board has no loss, or nothing to cover it.", reason="nothing_left")
    require_uncontested_pot(board)
    payouts = cancellable_payouts(board)
    recall = recall_payouts(board, payouts, net_cents=outstanding_loss(board), actor=actor)
    repay_from_pot(board, Share(board.pot_cents, board.pot_fee_cents), actor=actor)
    recall.pay_out_the_rest()
    refresh_paid_out(board)


def take_if_all_lost(payout: Payout, *, actor: audit.Actor) -> None:
    """Set a payout that has come back against its board's loss, if that takes all of it."""
    board = payout.board
    if not payout.is_contested and outstanding_loss(board) >= payout.net_cents:
        return_to_pot(payout, actor=actor)
        repay_from_pot(board, Share(payout.gross_cents, payout.fee_cents), actor=actor)


def can_restore_to_pot(movement: LossMovement) -> bool:
    is_recovery = movement.kind == LossMovement.Kind.FROM_POT and movement.amount_cents < 0
    return is_recovery and movement.reversed_at is None


@transaction.atomic
def restore_to_pot(*, movement_id: str, actor: audit.Actor) -> None:
    """Undo setting a pot against a loss."""
    board = DreamBoard.objects.lock(str(LossMovement.objects.get(pk=movement_id).board_id))
    movement = board.loss_movements.get(pk=movement_id)
    if not can_restore_to_pot(movement):
        raise Conflict("This did not come from a pot, or is back already.", reason="not_from_pot")
    movement.reversed_at = timezone.now()
    movement.save(update_fields=["reversed_at"])
    _move_pot(board, Share(-movement.amount_cents - movement.fee_cents, -movement.fee_cents))
    audit.record("board.pot_restored", board, actor=actor, amount_cents=-movement.amount_cents)
    refresh_paid_out(board)


def _move_pot(board: DreamBoard, share: Share) -> None:
    """Move money from losses to the pot or, below zero, from the pot to losses."""
    movement = record_loss(
        LossMovement.Kind.FROM_POT,
        share.net_cents,
        fee_cents=share.fee_cents,
        subject=board,
        currency=board.currency,
        board=board,
    )
    move = ledger.Move(share.net_cents, board.currency, LOSSES, Kind.POT.of(board.pk))
    ledger.post("pot_restored" if share.net_cents > 0 else "loss_recovered", movement, move)
