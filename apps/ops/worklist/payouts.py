"""Worklist sections for live payouts, and for the pots and losses behind them."""

from typing import Any

from django.db.models import Exists, F, OuterRef, Q, QuerySet
from django.utils import timezone

from apps.boards.models import BoardStatus, DreamBoard
from apps.boards.payout_methods import BankTransfer
from apps.core.formats.money import format_money
from apps.core.modes import Mode
from apps.ledger.services import total_of
from apps.ops.admin.boards import cause_of_hold
from apps.ops.worklist.sections import Item, Section
from apps.payouts.models import (
    UNPAID_STATUSES,
    UNSENT_STATUSES,
    LossMovement,
    Payout,
    PayoutQuerySet,
    PayoutStatus,
    RefusedConfirmation,
)
from apps.transfers.manual import failed_payouts_left_to_the_rail, payouts_left_to_the_rail
from apps.transfers.models import RailTransfer, TransferStatus


def _live_payouts() -> PayoutQuerySet:
    return (
        Payout.objects.filter(mode=Mode.LIVE)
        .select_related("board", "partner")
        .order_by("created_at")
    )


def _payable_by_ops() -> QuerySet[Payout]:
    ours = _live_payouts().for_ops().filter(status__in=UNPAID_STATUSES, awaiting_since=None)
    ours = ours.exclude(payouts_left_to_the_rail())
    return ours.manual().not_in_open_batch().not_on_hold(now=timezone.now())


def _payout_item(payout: Payout, *operations: str, note: str = "") -> Item:
    summary = f"{payout.get_type_display()} for {payout.board}. {note}".strip()
    return Item(
        payout.created_at,
        payout,
        operations,
        summary,
        format_money(payout.net_cents, payout.currency),
    )


def _due_item(payout: Payout) -> Item:
    is_started = payout.status == PayoutStatus.PROCESSING
    note = "Started or exported: check by whom before paying." if is_started else ""
    if payout.type == BankTransfer.name and not is_started:
        left = RailTransfer.objects.filter(subject_id=payout.pk, status=TransferStatus.MANUAL)
        note = " ".join(left.values_list("note", flat=True))
    return _payout_item(payout, "approve", "start_paying", "see_bank_details", "confirm", note=note)


def _held_item(payout: Payout) -> Item:
    item = _payout_item(payout, "set_against_loss", "lift_hold", note=cause_of_hold(payout.board))
    item.row = payout.board
    return item


Section("payouts_due", "Payouts due", _payable_by_ops, _due_item)
Section(
    "payouts_failed",
    "Failed payouts",
    lambda: (
        _live_payouts()
        .filter(status=PayoutStatus.FAILED, unclaimed_at=None)
        .exclude(failed_payouts_left_to_the_rail())
    ),
    lambda payout: _payout_item(
        payout,
        "retry",
        "cancel",
        "mark_unclaimed",
        note=f"{payout.error_code} {payout.error_message}",
    ),
)
Section(
    "payouts_held",
    "Payouts on hold",
    lambda: _live_payouts().on_hold(now=timezone.now()).filter(is_contested=False),
    _held_item,
)
Section(
    "pots_left",
    "Money left in closed boards",
    lambda: DreamBoard.objects.filter(
        mode=Mode.LIVE, status=BoardStatus.CLOSED, pot_cents__gt=F("pot_fee_cents")
    ).order_by("updated_at"),
    lambda b: Item(
        b.updated_at,
        b,
        ("set_against_loss", "pay_out_remainder"),
        f"A payout of {b} was cancelled.",
        format_money(b.pot_net_cents, b.currency),
    ),
)


def _overdue_item(payout: Payout) -> Item:
    state = "has not paid it" if payout.partner.is_active else "is switched off"
    note = f"{payout.partner} {state}. Ask whether it has paid."
    return _payout_item(payout, "take_over", "paid_by_partner", note=note)


def _waiting_item(payout: Payout) -> Item:
    item = _payout_item(
        payout, "correct_details", note="Its recipient has been asked, and has not answered."
    )
    item.row, item.since = payout.board, payout.awaiting_since or payout.created_at
    return item


def _confirmation_item(confirmation: RefusedConfirmation) -> Item:
    payout = confirmation.payout
    return Item(
        confirmation.created_at,
        confirmation,
        ("accept", "only_partner_paid", "both_paid", "dismiss"),
        f"{payout.partner} says that it paid for {payout.board}. The payout is {payout.status}.",
        format_money(payout.net_cents, payout.currency),
    )


def _boards_with_recoverable_losses() -> QuerySet[Any]:
    movements = LossMovement.objects.filter(board=OuterRef("pk"))
    unsent = Payout.objects.filter(
        board=OuterRef("pk"), status__in=UNSENT_STATUSES, is_contested=False
    )
    boards = DreamBoard.objects.filter(
        Q(pot_cents__gt=F("pot_fee_cents")) | Exists(unsent),
        pk__in=LossMovement.objects.filter(mode=Mode.LIVE).values("board"),
    )
    lost = boards.annotate(lost_cents=total_of(movements, "amount_cents"))
    return lost.filter(lost_cents__gt=0).order_by("updated_at")


Section(
    "refused_confirmations",
    "Payouts that a partner says it paid",
    lambda: (
        RefusedConfirmation.objects.filter(outcome="", payout__mode=Mode.LIVE)
        .select_related("payout__board", "payout__partner")
        .order_by("created_at")
    ),
    _confirmation_item,
)
Section(
    "payouts_overdue",
    "Payouts overdue at partners",
    lambda: _live_payouts().overdue_at_partners(now=timezone.now()),
    _overdue_item,
)
Section(
    "payouts_waiting",
    "Payouts waiting for their recipient",
    lambda: (
        _live_payouts()
        .filter(awaiting_since__isnull=False)
        .exclude(status=PayoutStatus.FAILED)
        .exclude(pk__in=Payout.objects.for_partners().filter(status=PayoutStatus.PENDING))
    ),
    _waiting_item,
)
Section(
    "payouts_undecided",
    "Earlier payouts that partners paid",
    lambda: _live_payouts().filter(reimbursement=Payout.Reimbursement.UNDECIDED),
    lambda payout: _payout_item(
        payout, "mark_owed", "mark_settled", note=f"Have we paid {payout.partner} for it?"
    ),
)
Section(
    "losses_recoverable",
    "Losses that a board can cover",
    _boards_with_recoverable_losses,
    lambda board: Item(
        board.updated_at,
        board,
        ("set_against_loss",),
        f"We lost this on {board}, which has money that is not yet sent.",
        format_money(board.lost_cents, board.currency),
    ),
)
