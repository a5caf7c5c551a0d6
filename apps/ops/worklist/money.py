"""Worklist sections for payments, refunds and payouts.

They list only live money: what partners do in test mode needs no one.
"""

from apps.contributions.models import Contribution, Difference, Payment, Refund
from apps.contributions.refunds.sending import manual_refund_instructions
from apps.core.formats.money import format_money
from apps.core.modes import Mode
from apps.ops.worklist.sections import Item, Section
from apps.transfers.manual import refunds_left_to_the_rail

Section(
    "manual_refunds",
    "Manual refunds",
    lambda: (
        Refund.objects.filter(
            mode=Mode.LIVE, completed_at=None, state=Refund.State.FAILED, unclaimed_at=None
        )
        .exclude(refunds_left_to_the_rail())
        .select_related("payment__contribution")
        .order_by("created_at")
    ),
    lambda r: Item(
        r.created_at,
        r,
        ("start_paying", "record_sent", "send_again", "request_details", "mark_unclaimed"),
        manual_refund_instructions(r),
        format_money(r.due_cents, r.payment.currency),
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
    lambda: (
        Payment.objects.in_suspense()
        .filter(mode=Mode.LIVE, unclaimed_at=None)
        .order_by("created_at")
    ),
    lambda p: Item(
        p.created_at,
        p,
        ("credit", "refund", "set_against_losses", "mark_unclaimed"),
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
