from datetime import datetime
from typing import Any

from django.contrib import admin
from django.core.exceptions import ValidationError
from django.http import HttpRequest

from apps.boards.models import DreamBoard
from apps.contributions import corrections, disputes, unclaimed
from apps.contributions.dispute_tracking import decisions
from apps.contributions.models import Difference, Notification, Payment
from apps.contributions.refunds import services as refunds
from apps.contributions.refunds.provider_refunds import (
    book_chargeback,
    can_be_charged_back,
    debited_by_provider,
)
from apps.core.audit import Actor
from apps.core.errors import Conflict, field_error
from apps.core.formats.money import format_money
from apps.core.web.forms import CodeField
from apps.ops.admin.base import OpsAdmin, link_to, money, operation
from apps.ops.admin.disputes import NewDisputeForm
from apps.ops.confirmation import ReasonForm
from apps.ops.roles import Role
from apps.ops.search import extract_slug


class CreditForm(ReasonForm):
    board = CodeField(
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


def is_in_suspense(payment: Payment) -> bool:
    return payment.place == Payment.Place.SUSPENSE and payment.refundable_cents > 0


def can_be_taken_back(payment: Payment) -> bool:
    is_latest = disputes.latest_reversal(payment) == payment
    return (
        can_be_charged_back(payment)
        and is_latest
        and debited_by_provider(payment) < payment.amount_cents
    )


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
        ("created_at", "unclaimed_at"),
    )

    amount, refunded = (staticmethod(money(f"{name}_cents")) for name in ("amount", "refunded"))

    def panels(self, request: HttpRequest, payment: Payment) -> dict[str, Any]:
        related = [link_to(r, f"Refund {r} ({r.status})") for r in payment.refunds.all()]
        related += [
            link_to(d, f"Dispute {d} ({d.get_status_display().lower()})")
            for d in payment.disputes.all()
        ]
        return {"related": related}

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
        when=lambda p: is_in_suspense(p) and disputes.is_ours_to_keep(p),
    )
    def set_against_losses(self, payment: Payment, *, actor: Actor) -> None:
        """Only if we bore the chargeback. If it came out of the pot, credit the board instead."""
        disputes.set_against_losses(payment_id=payment.pk, actor=actor)

    @operation(
        "Record a dispute", Role.FINANCE, form=NewDisputeForm, when=decisions.can_be_disputed
    )
    def record_dispute(
        self, payment: Payment, *, actor: Actor, due_at: datetime | None, claim: str
    ) -> None:
        """For a dispute that the provider told of by mail. This moves no money. It stops refunds
        of the payment, and holds the board’s unsent payouts.
        """
        decisions.record_dispute(payment_id=payment.pk, due_at=due_at, claim=claim, actor=actor)

    @operation(
        "Record a chargeback",
        Role.FINANCE,
        when=can_be_taken_back,
    )
    def record_chargeback(self, payment: Payment, *, actor: Actor) -> None:
        """The guest’s bank took back all that was left. It comes from the pot, then from unsent
        payouts, then from a wallet. Only the rest is our loss.
        """
        book_chargeback(payment_id=payment.pk, actor=actor)

    @operation("Record a won dispute", Role.FINANCE, when=disputes.is_charged_back)
    def record_won_dispute(self, payment: Payment, *, actor: Actor) -> None:
        """The chargeback was reversed, or recorded by mistake. Its money comes to suspense."""
        if not disputes.book_won_dispute(payment_id=payment.pk, actor=actor):
            raise Conflict("This payment has no chargeback to reverse.", reason="not_charged_back")

    @operation(
        "Return to suspense",
        Role.FINANCE,
        when=lambda p: p.place == Payment.Place.WRITTEN_BACK and p.refundable_cents,
    )
    def return_to_suspense(self, payment: Payment, *, actor: Actor) -> None:
        """This undoes setting it against losses."""
        disputes.undo_set_against_losses(payment_id=payment.pk, actor=actor)

    @operation("Undo “Mark as paid”", Role.FINANCE, when=corrections.can_be_voided)
    def void(self, payment: Payment, *, actor: Actor) -> None:
        """This money never reached our bank. It is taken back as a chargeback would be."""
        corrections.void_bank_payment(payment_id=payment.pk, actor=actor)

    @operation(
        "Move to unclaimed money",
        Role.FINANCE,
        when=lambda p: is_in_suspense(p) and not p.unclaimed_at,
    )
    def mark_unclaimed(self, payment: Payment, *, actor: Actor) -> None:
        """For money whose sender cannot be found. It can still be credited or refunded."""
        unclaimed.mark_payment_unclaimed(payment_id=payment.pk, actor=actor)

    @operation("Restore from unclaimed money", Role.FINANCE, when=lambda p: p.unclaimed_at)
    def restore(self, payment: Payment, *, actor: Actor) -> None:
        """It is in suspense, and on the day’s work, again."""
        unclaimed.restore_payment(payment_id=payment.pk, actor=actor)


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
