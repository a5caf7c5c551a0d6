from typing import Any

from django.contrib import admin
from django.http import HttpRequest

from apps.boards import moderation
from apps.boards.models import BoardStatus, Cause, DreamBoard, Report
from apps.boards.services import cancel_board
from apps.core import audit
from apps.core.audit import Actor
from apps.core.errors import Conflict
from apps.ops.admin.base import EditableAdmin, OpsAdmin, link_to, money, operation
from apps.ops.confirmation import OneTimeResult
from apps.ops.roles import FINANCE_OR_ADMINISTRATOR, Role
from apps.ops.timeline import board_timeline
from apps.payouts import closing, holds
from apps.payouts.models import PayoutStatus


def has_unclaimed_transfer(board: DreamBoard) -> bool:
    pending = board.payouts.filter(status=PayoutStatus.PENDING)
    return any(payout.method.details_form for payout in pending)


def explain_lift_hold(board: DreamBoard) -> str:
    if board.payouts_held_at:
        return "This lifts ops’ hold. A day’s wait after a change of payout details still runs."
    return "The payout details were just changed. First check that it was the parent."


def show_bank_account(board: DreamBoard, actor: Actor) -> OneTimeResult:
    audit.record("board.bank_details_seen", board, actor=actor)
    return OneTimeResult.of_bank_account(board.bank_account or {})


@admin.register(DreamBoard)
class BoardAdmin(OpsAdmin):
    change_form_template = "ops/board.html"
    list_display = ("slug", "child_name", "status", "raised", "goal", "deadline", "partner", "mode")
    list_filter = ("status", "mode")
    list_select_related = ("partner",)
    search_fields = ("id__exact", "slug__startswith", "payout_email__exact", "partner__slug__exact")
    fieldsets = (
        (
            None,
            {
                "fields": (
                    ("child_name", "status"),
                    ("partner", "mode"),
                    ("gift", "cause_name"),
                    ("deadline", "ended_at"),
                    "guest_page",
                )
            },
        ),
        (
            "Money",
            {
                "fields": (
                    ("goal", "raised"),
                    ("fees", "pot"),
                    ("payout_method", "payout_email"),
                    "bank",
                    ("payouts_held_at", "payouts_wait_until"),
                    "hidden_at",
                )
            },
        ),
    )

    goal, raised = staticmethod(money("goal_cents")), staticmethod(money("raised_cents"))
    fees = staticmethod(money("fee_cents", "fees"))
    pot = staticmethod(money("pot_net_cents", "in no payout yet"))

    def gift(self, board: DreamBoard) -> str:
        return board.gift_name

    @admin.display(description="over the goal")
    def cause_name(self, board: DreamBoard) -> str:
        return str(board.cause.get("cause_name", ""))

    def guest_page(self, board: DreamBoard) -> str:
        return board.public_url

    def bank(self, board: DreamBoard) -> str:
        return board.masked_payout_details or "-"

    def panels(self, request: HttpRequest, board: DreamBoard) -> dict[str, Any]:
        return {
            "timeline": board_timeline(board, page=request.GET.get("page")),
            "reports": board.reports.order_by("-pk")[:20],
        }

    @operation("Hide the board", *FINANCE_OR_ADMINISTRATOR, when=lambda board: not board.hidden_at)
    def hide(self, board: DreamBoard, *, actor: Actor) -> None:
        """Its link and pictures stop working, and its payouts are held. Its reports are closed."""
        holds.hold_payouts(board_id=board.pk, actor=actor)
        moderation.set_hidden(board_id=board.pk, hidden=True, actor=actor)

    @operation(
        "Show the board again", *FINANCE_OR_ADMINISTRATOR, when=lambda board: board.hidden_at
    )
    def show(self, board: DreamBoard, *, actor: Actor) -> None:
        """Its link works again. Finance lifts the hold on its payouts separately."""
        moderation.set_hidden(board_id=board.pk, hidden=False, actor=actor)

    @operation(
        "Dismiss the reports",
        *FINANCE_OR_ADMINISTRATOR,
        when=lambda b: b.reports.filter(closed_at=None).exists(),
    )
    def dismiss_reports(self, board: DreamBoard, *, actor: Actor) -> None:
        """The board stays as it is."""
        moderation.dismiss_reports(board_id=board.pk, actor=actor)

    @operation("Hold its payouts", Role.FINANCE, when=lambda board: not board.payouts_held_at)
    def hold_payouts(self, board: DreamBoard, *, actor: Actor) -> None:
        """They leave the pending lists, and cannot be confirmed until the hold is lifted."""
        holds.hold_payouts(board_id=board.pk, actor=actor)

    @operation(
        "Lift the hold",
        Role.FINANCE,
        when=lambda board: board.is_on_hold,
        explain=explain_lift_hold,
    )
    def lift_hold(self, board: DreamBoard, *, actor: Actor) -> None:
        holds.lift_hold(board_id=board.pk, actor=actor)

    @operation("Close and pay out", Role.FINANCE, when=lambda board: board.is_open)
    def close(self, board: DreamBoard, *, actor: Actor) -> None:
        """The pot becomes payouts. A closed board cannot be opened again."""
        closing.close_board(board_id=board.pk, actor=actor)

    @operation("Cancel and refund everyone", Role.FINANCE, when=lambda board: not board.ended_at)
    def cancel(self, board: DreamBoard, *, actor: Actor) -> None:
        """Every guest gets all of their money back, fee included."""
        cancel_board(board_id=board.pk, actor=actor)

    @operation(
        "Pay out what is left",
        Role.FINANCE,
        when=lambda board: board.status == BoardStatus.CLOSED and board.pot_net_cents,
    )
    def pay_out_remainder(self, board: DreamBoard, *, actor: Actor) -> None:
        """What cancelled payouts left in the pot becomes new payouts. Make any refunds first."""
        closing.pay_out_remainder(board_id=board.pk, actor=actor)

    @operation(
        "See the full bank details",
        Role.FINANCE,
        when=lambda board: board.bank_account and not has_unclaimed_transfer(board),
    )
    def see_bank_details(self, board: DreamBoard, *, actor: Actor) -> OneTimeResult:
        """That you saw them is recorded."""
        if has_unclaimed_transfer(board):
            raise Conflict("Use “Start paying” on its payout first.", reason="payout_pending")
        return show_bank_account(board, actor)


@admin.register(Report)
class ReportAdmin(OpsAdmin):
    list_display = fields = ("created_at", "about", "reason", "details", "closed_at")
    list_select_related = ("board",)

    def about(self, report: Report) -> str:
        return link_to(report.board)


@admin.register(Cause)
class CauseAdmin(EditableAdmin):
    list_display = ("name", "slug", "is_active", "position")
    fields = ("name", "slug", "impact_description", "is_active", "position")
    ordering = ("position", "name")
