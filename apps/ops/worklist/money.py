"""Worklist sections for payments, refunds and payouts.

They list only live money: what partners do in test mode needs no one.
"""

from django.db.models import F, QuerySet
from django.utils import timezone

from apps.boards.models import BoardStatus, DreamBoard
from apps.contributions.models import Contribution, Difference, Payment, Refund
from apps.contributions.refunds.sending import manual_refund_instructions
from apps.core.formats.money import format_money
from apps.core.modes import Mode
from apps.ops.worklist.sections import Item, Section
from apps.partners.models import BUILT_IN_PARTNER_ID
from apps.payouts.models import UNPAID_STATUSES, Payout, PayoutQuerySet, PayoutStatus


def _live_payouts() -> PayoutQuerySet:
    return Payout.objects.filter(mode=Mode.LIVE).select_related("board").order_by("created_at")


def _payable_by_ops() -> QuerySet[Payout]:
    ours = _live_payouts().filter(partner_id=BUILT_IN_PARTNER_ID, status__in=UNPAID_STATUSES)
    return ours.manual().not_on_hold(now=timezone.now())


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
    return _payout_item(payout, "approve", "start_paying", "see_bank_details", "confirm", note=note)


def _held_item(payout: Payout) -> Item:
    cause = "Held by ops." if payout.board.payouts_held_at else "Its details were just changed."
    item = _payout_item(payout, "lift_hold", note=cause)
    item.row = payout.board
    return item


Section("payouts_due", "Payouts due", _payable_by_ops, _due_item)
Section(
    "payouts_failed",
    "Failed payouts",
    lambda: _live_payouts().filter(status=PayoutStatus.FAILED),
    lambda payout: _payout_item(
        payout, "retry", "cancel", note=f"{payout.error_code} {payout.error_message}"
    ),
)
Section(
    "payouts_held",
    "Payouts on hold",
    lambda: _live_payouts().on_hold(now=timezone.now()),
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
        ("pay_out_remainder",),
        f"A payout of {b} was cancelled.",
        format_money(b.pot_net_cents, b.currency),
    ),
)
Section(
    "manual_refunds",
    "Manual refunds",
    lambda: (
        Refund.objects.filter(mode=Mode.LIVE, completed_at=None, state=Refund.State.FAILED)
        .select_related("payment__contribution")
        .order_by("created_at")
    ),
    lambda r: Item(
        r.created_at,
        r,
        ("record_sent", "send_again"),
        manual_refund_instructions(r),
        format_money(r.amount_cents, r.payment.currency),
    ),
)
Section(
    "held_payments",
    "Held payments",
    lambda: (
        Contribution.objects.filter(mode=Mode.LIVE, hold=Contribution.Hold.WAITING)
        .select_related("board")
        .order_by("created_at")
    ),
    lambda c: Item(
        c.created_at,
        c,
        ("capture", "release"),
        f"A large card payment to the new board {c.board}.",
        format_money(c.amount_cents, c.currency),
    ),
)
Section(
    "suspense",
    "Suspense money",
    lambda: Payment.objects.in_suspense().filter(mode=Mode.LIVE).order_by("created_at"),
    lambda p: Item(
        p.created_at,
        p,
        ("credit", "refund", "set_against_losses"),
        f"{p.get_problem_display()}: {p}",
        format_money(p.refundable_cents, p.currency),
    ),
)
Section(
    "differences",
    "Reconciliation differences",
    lambda: Difference.objects.filter(mode=Mode.LIVE, resolved_at=None).order_by("created_at"),
    lambda d: Item(
        d.created_at,
        d,
        ("resolve",),
        f"{d.get_kind_display()}: {d}",
        format_money(abs(d.their_cents - d.our_cents), d.currency),
    ),
)
