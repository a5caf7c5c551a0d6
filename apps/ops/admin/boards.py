from typing import Any

from django.contrib import admin
from django.core.exceptions import ValidationError
from django.http import HttpRequest

from apps.boards import moderation
from apps.boards.banks import BankAccountFields
from apps.boards.models import BoardStatus, DreamBoard, Report
from apps.boards.services import cancel_board
from apps.core import audit
from apps.core.audit import Actor
from apps.core.errors import Conflict
from apps.core.formats.money import format_money
from apps.core.web.forms import CodeField, DigitsField, EmailField, TextField
from apps.ops.admin.base import OpsAdmin, link_to, money, operation
from apps.ops.confirmation import OneTimeResult, ReasonForm
from apps.ops.roles import FINANCE_OR_ADMINISTRATOR, Role
from apps.ops.timeline import board_timeline
from apps.payouts import closing, holds, losses
from apps.payouts.details import correct_payout_details
from apps.payouts.models import PayoutStatus, outstanding_loss


class PayoutDetailsForm(ReasonForm):
    payout_email = EmailField(label="Payout address", required=False, help_text="Empty to keep it.")
    holder = TextField(
        label="Account holder",
        limit=100,
        required=False,
        help_text="Leave these four empty to keep the account.",
    )
    bank = TextField(limit=100, required=False)
    number = DigitsField(label="Account number", min_digits=6, max_digits=20, required=False)
    branch_code = CodeField(label="Branch or SWIFT code", limit=11, required=False)

    def clean(self) -> dict[str, Any]:
        account = {name: self.cleaned_data.pop(name, "") for name in BankAccountFields.base_fields}
        if any(account.values()) and not all(account.values()):
            raise ValidationError("An account needs its holder, bank, number and branch code.")
        return {**self.cleaned_data, "bank_account": account if account["number"] else None}


def explain_remainder(board: DreamBoard) -> str:
    text = "What cancelled payouts left in the pot becomes new payouts. Make any refunds first."
    if (lost_cents := outstanding_loss(board)) > 0:
        lost = format_money(lost_cents, board.currency)
        text += f" We have lost {lost} on this board: you can set the pot against that instead."
    return text


def has_unstarted_transfer(board: DreamBoard) -> bool:
    pending = board.payouts.filter(status=PayoutStatus.PENDING)
    return any(payout.method.details_form for payout in pending)


def cause_of_hold(board: DreamBoard) -> str:
    if board.details_changed_by:
        return "Staff changed its payout details. Someone else must check them."
    if (lost_cents := outstanding_loss(board)) > 0:
        return f"We have lost {format_money(lost_cents, board.currency)} on this board."
    if board.payouts_held_at:
        return "Held by ops."
    return "Its details were just changed, or a payout that its partner may have paid was replaced."


def explain_lift_hold(board: DreamBoard) -> str:
    if board.payouts_held_at:
        return f"{cause_of_hold(board)} This lifts ops’ hold. Any day’s wait still runs."
    return f"{cause_of_hold(board)} First check with the parent or the partner."


def show_bank_account(board: DreamBoard, actor: Actor, **payment: str) -> OneTimeResult:
    audit.record("board.bank_details_seen", board, actor=actor)
    return OneTimeResult.of_bank_account((board.bank_account or {}) | payment)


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
                    ("partner", "mode", "external_id"),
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
                    ("fees", "pot", "lost"),
                    ("payout_method", "payout_email", "payout_email_confirmed_at"),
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

    def lost(self, board: DreamBoard) -> str:
        return format_money(outstanding_loss(board), board.currency)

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
        """They leave the pending lists, and cannot be confirmed until the hold is lifted.
        The partner is told. One that it has already claimed is not stopped.
        """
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
        """Every guest gets all of their money back, fee included.

        A party's pages stay open, unless you hide the board as well.
        """
        cancel_board(board_id=board.pk, actor=actor)

    @operation(
        "Pay out what is left",
        Role.FINANCE,
        when=lambda board: board.status == BoardStatus.CLOSED and board.pot_net_cents,
        explain=explain_remainder,
    )
    def pay_out_remainder(self, board: DreamBoard, *, actor: Actor) -> None:
        closing.pay_out_remainder(board_id=board.pk, actor=actor)

    @operation("Set the pot against the loss", Role.FINANCE, when=losses.can_recover)
    def set_against_loss(self, board: DreamBoard, *, actor: Actor) -> None:
        """What we lost on this board is taken from its pot, and then from its unsent payouts."""
        losses.set_pot_against_loss(board_id=board.pk, actor=actor)

    @operation("Correct the payout details", Role.FINANCE, form=PayoutDetailsForm)
    def correct_details(self, board: DreamBoard, *, actor: Actor, **details: Any) -> None:
        """Both addresses are mailed, and its payouts wait a day. A large pot is also held until
        someone else lifts the hold. A payout that came back goes again.
        """
        correct_payout_details(board_id=board.pk, actor=actor, **details)

    @operation(
        "See the full bank details",
        Role.FINANCE,
        when=lambda board: board.bank_account and not has_unstarted_transfer(board),
    )
    def see_bank_details(self, board: DreamBoard, *, actor: Actor) -> OneTimeResult:
        """That you saw them is recorded."""
        if has_unstarted_transfer(board):
            raise Conflict("Use “Start paying” on its payout first.", reason="payout_pending")
        return show_bank_account(board, actor)


@admin.register(Report)
class ReportAdmin(OpsAdmin):
    list_display = fields = ("created_at", "about", "reason", "details", "closed_at")
    list_select_related = ("board",)

    def about(self, report: Report) -> str:
        return link_to(report.board)
