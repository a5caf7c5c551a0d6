from datetime import datetime
from typing import Any

from django import forms
from django.contrib import admin
from django.http import HttpRequest

from apps.contributions.dispute_tracking import decisions
from apps.contributions.dispute_tracking.evidence import gather_evidence
from apps.contributions.models import Dispute
from apps.core.audit import Actor
from apps.core.formats.money import format_money
from apps.core.web.forms import TextField
from apps.ops.admin.base import OpsAdmin, link_to, money, operation
from apps.ops.confirmation import ReasonForm
from apps.ops.roles import Role
from apps.ops.worklist.disputes import next_step


def due_field(*, required: bool, help_text: str) -> forms.DateTimeField:
    widget = forms.DateTimeInput(attrs={"type": "datetime-local"})
    return forms.DateTimeField(
        label="Answer due", required=required, help_text=help_text, widget=widget
    )


class DueDateForm(ReasonForm):
    due_at = due_field(required=True, help_text="Johannesburg time.")


class NewDisputeForm(ReasonForm):
    due_at = due_field(
        required=False,
        help_text="Johannesburg time. Left empty, it is 48 hours from now, and shown as assumed.",
    )
    claim = TextField(
        label="What the guest’s bank claims", limit=500, required=False, help_text="Name no one."
    )


def is_unanswered(dispute: Dispute) -> bool:
    return dispute.status == Dispute.Status.NEEDS_RESPONSE


def explain_winning(dispute: Dispute) -> str:
    if decisions.is_money_taken(dispute):
        return "Only once the provider has given the money back. It comes to suspense."
    return "No money was taken, so none moves."


def explain_losing(dispute: Dispute) -> str:
    if decisions.is_chargeback_due(dispute):
        return (
            "This books the chargeback. It comes from the pot, then from unsent payouts, then "
            "from a wallet. Only the rest is our loss."
        )
    if dispute.payment and decisions.cents_at_provider(dispute.payment):
        return (
            "This books nothing: only part of the payment is disputed, or its provider has no "
            "chargebacks. If the provider does not refund the guest, refund them afterwards."
        )
    return "This books nothing: the money has gone back already, or was never booked."


@admin.register(Dispute)
class DisputeAdmin(OpsAdmin):
    change_form_template = "ops/dispute.html"
    list_display = ("id", "provider", "reference", "amount", "status", "due", "mode")
    list_filter = ("status", "mode")
    search_fields = ("id__exact", "provider_ref__exact", "reference__exact")
    fields = (
        ("provider", "provider_ref", "mode"),
        ("payment", "amount", "reason"),
        ("status", "provider_status", "due"),
        ("created_at", "answered_at", "closed_at"),
    )

    amount = staticmethod(money("amount_cents"))

    @admin.display(description="answer due")
    def due(self, dispute: Dispute) -> str:
        return dispute.due_text

    def panels(self, request: HttpRequest, dispute: Dispute) -> dict[str, Any]:
        related = []
        if dispute.payment and (contribution := dispute.payment.contribution):
            board = contribution.board
            hold = ": its payouts are held until you lift the hold" if board.payouts_held_at else ""
            related = [link_to(board, f"The board{hold}")]
        return {
            "next_step": next_step(dispute),
            "evidence": gather_evidence(dispute),
            "related": related,
        }

    def describe(self, dispute: Dispute) -> str:
        amount = format_money(dispute.amount_cents, dispute.currency)
        return f"The dispute of {amount} of {dispute.provider_label} payment {dispute.payment_ref}"

    @operation("Record our answer", Role.FINANCE, when=is_unanswered)
    def record_answer(self, dispute: Dispute, *, actor: Actor) -> None:
        """This sends nothing. Give the provider the evidence first."""
        decisions.record_answer(dispute_id=dispute.pk, actor=actor)

    @operation("Set the due date", Role.FINANCE, form=DueDateForm, when=is_unanswered)
    def set_due_date(self, dispute: Dispute, *, actor: Actor, due_at: datetime) -> None:
        """If the provider’s list gives a date, that one counts."""
        decisions.set_due_date(dispute_id=dispute.pk, due_at=due_at, actor=actor)

    @operation("We won", Role.FINANCE, when=lambda d: not d.closed_at, explain=explain_winning)
    def record_won(self, dispute: Dispute, *, actor: Actor) -> None:
        decisions.record_won(dispute_id=dispute.pk, actor=actor)

    @operation("We lost", Role.FINANCE, when=lambda d: not d.closed_at, explain=explain_losing)
    def record_lost(self, dispute: Dispute, *, actor: Actor) -> None:
        decisions.record_lost(dispute_id=dispute.pk, actor=actor)

    @operation("Recorded by mistake", Role.FINANCE, when=decisions.can_be_voided)
    def void(self, dispute: Dispute, *, actor: Actor) -> None:
        """It no longer counts against the board. Lift the board’s hold yourself."""
        decisions.void_dispute(dispute_id=dispute.pk, actor=actor)

    @operation("Reopen", Role.FINANCE, when=decisions.can_be_reopened)
    def reopen(self, dispute: Dispute, *, actor: Actor) -> None:
        """It needs our answer again. This moves no money."""
        decisions.reopen_dispute(dispute_id=dispute.pk, actor=actor)
