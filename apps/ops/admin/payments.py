from typing import Any

from django import forms
from django.contrib import admin
from django.core.exceptions import ValidationError
from django.http import HttpRequest

from apps.boards.models import DreamBoard
from apps.contributions import corrections
from apps.contributions.models import Difference, Notification, Payment, Refund
from apps.contributions.refunds import services as refunds
from apps.contributions.refunds.provider_refunds import book_chargeback, can_be_charged_back
from apps.contributions.refunds.sending import manual_refund_instructions
from apps.core.audit import Actor
from apps.core.errors import field_error
from apps.core.formats.money import format_money
from apps.core.web.forms import TextField
from apps.ops.admin.base import OpsAdmin, link_to, money, operation
from apps.ops.confirmation import ReasonForm
from apps.ops.roles import Role
from apps.ops.search import extract_slug


class CreditForm(ReasonForm):
    board = TextField(
        limit=500,
        required=False,
        help_text="Its link or id. Leave it empty for the board that the payment was meant for.",
    )

    def clean_board(self) -> DreamBoard | None:
        if not (text := self.cleaned_data["board"]):
            return None
        if board := DreamBoard.objects.named(extract_slug(text) or text).first():
            return board
        raise ValidationError("There is no such board.")


class RefundSentForm(ReasonForm):
    paid_from_bank = forms.TypedChoiceField(
        label="How",
        choices=[("provider", "At the provider"), ("bank", "From our own bank account")],
        coerce=lambda how: how == "bank",
        widget=forms.RadioSelect,
    )
    external_ref = TextField(label="Reference", limit=200)


def is_in_suspense(payment: Payment) -> bool:
    return payment.place == Payment.Place.SUSPENSE and payment.refundable_cents > 0


def is_manual_refund(refund: Refund) -> bool:
    return refund.state == Refund.State.FAILED


@admin.register(Payment)
class PaymentAdmin(OpsAdmin):
    list_display = (
        "provider_ref",
        "provider",
        "reference",
        "amount",
        "place",
        "problem",
        "created_at",
        "mode",
    )
    list_filter = ("place", "problem", "mode")
    search_fields = ("id__exact", "provider_ref__exact")
    fields = (
        ("provider", "provider_ref", "mode"),
        ("contribution", "reference"),
        ("amount", "refunded"),
        ("place", "problem"),
        "created_at",
    )

    amount, refunded = (staticmethod(money(f"{name}_cents")) for name in ("amount", "refunded"))

    def panels(self, request: HttpRequest, payment: Payment) -> dict[str, Any]:
        return {"related": [link_to(r, f"Refund {r} ({r.status})") for r in payment.refunds.all()]}

    def describe(self, payment: Payment) -> str:
        return f"{format_money(payment.refundable_cents, payment.currency)} from {payment}"

    @operation("Credit to a board", Role.FINANCE, form=CreditForm, when=is_in_suspense)
    def credit(self, payment: Payment, *, actor: Actor, board: DreamBoard | None) -> None:
        """The amount that really arrived goes in the pot, less the board’s fee."""
        if (board_id := board.pk if board else payment.board_id) is None:
            raise field_error("board", "This payment names no board, so you must.")
        corrections.credit_suspense(payment_id=payment.pk, board_id=board_id, actor=actor)

    @operation("Refund", Role.FINANCE, when=is_in_suspense)
    def refund(self, payment: Payment, *, actor: Actor) -> None:
        """All of it goes back the way it came."""
        refunds.refund_suspense(payment_id=payment.pk, actor=actor)

    @operation(
        "Set against losses",
        Role.FINANCE,
        when=lambda p: is_in_suspense(p) and p.problem == Payment.Problem.CHARGEBACK_REVERSED,
    )
    def set_against_losses(self, payment: Payment, *, actor: Actor) -> None:
        """Only if we bore the chargeback. If it came out of the pot, credit the board instead."""
        corrections.set_against_losses(payment_id=payment.pk, actor=actor)

    @operation(
        "Record a chargeback",
        Role.FINANCE,
        when=lambda p: p.refundable_cents and can_be_charged_back(p),
    )
    def record_chargeback(self, payment: Payment, *, actor: Actor) -> None:
        """The guest’s bank took back all that was left. If it was paid out, it is our loss."""
        book_chargeback(payment_id=payment.pk, actor=actor)


@admin.register(Refund)
class RefundAdmin(OpsAdmin):
    list_display = ("id", "of_payment", "amount", "cause", "state", "created_at", "mode")
    list_filter = ("state", "cause", "mode")
    list_select_related = ("payment",)
    search_fields = ("id__exact", "payment__provider_ref__exact")
    fields = (
        ("of_payment", "amount"),
        ("cause", "reason", "is_loss"),
        ("state", "attempts", "last_error"),
        ("external_ref", "paid_from_bank"),
        ("created_at", "completed_at"),
    )

    amount = staticmethod(money("amount_cents", currency="payment.currency"))

    @admin.display(description="payment")
    def of_payment(self, refund: Refund) -> str:
        return link_to(refund.payment)

    @operation(
        "Record as sent",
        Role.FINANCE,
        form=RefundSentForm,
        when=is_manual_refund,
        explain=manual_refund_instructions,
    )
    def record_sent(self, refund: Refund, *, actor: Actor, **fields: Any) -> None:
        corrections.record_manual_refund(refund_id=refund.pk, actor=actor, **fields)

    @operation("Ask the provider again", Role.FINANCE, when=is_manual_refund)
    def send_again(self, refund: Refund, *, actor: Actor) -> None:
        """We first check what the provider has refunded, so it cannot go twice."""
        corrections.send_refund_again(refund_id=refund.pk, actor=actor)


@admin.register(Difference)
class DifferenceAdmin(OpsAdmin):
    list_display = (
        "provider_ref",
        "provider",
        "kind",
        "ours",
        "theirs",
        "created_at",
        "resolved_at",
    )
    fields = ("payment", "mode", *list_display)

    ours = staticmethod(money("our_cents", "ours"))
    theirs = staticmethod(money("their_cents", "theirs"))

    @operation("Mark as resolved", Role.FINANCE, when=lambda difference: not difference.resolved_at)
    def resolve(self, difference: Difference, *, actor: Actor) -> None:
        """This moves no money. Make any correction on the payment first."""
        corrections.resolve_difference(difference_id=difference.pk, actor=actor)


@admin.register(Notification)
class NotificationAdmin(OpsAdmin):
    """Lists notifications without their bodies, which can hold a payer's bank details."""

    list_display = fields = (
        "id",
        "provider",
        "mode",
        "state",
        "attempts",
        "last_error",
        "created_at",
    )
    list_filter = ("state", "mode")

    @operation("Replay", Role.FINANCE)
    def replay(self, notification: Notification, *, actor: Actor) -> None:
        """The provider is asked again. Nothing is booked twice."""
        corrections.replay_notification(notification_id=notification.pk, actor=actor)
