"""Refused confirmations and losses: money that may have left when it should not have."""

from django.contrib import admin

from apps.core.audit import Actor
from apps.core.formats.money import format_money
from apps.core.web.references import ReferenceField
from apps.ops.admin.base import OpsAdmin, link_to, money, operation
from apps.ops.confirmation import ReasonForm
from apps.ops.roles import Role
from apps.payouts import losses, partner_confirmations
from apps.payouts.models import LossMovement, PayoutStatus, RefusedConfirmation
from apps.wallets import reimbursements


class OurPaymentForm(ReasonForm):
    our_ref = ReferenceField(label="Our payment’s reference", limit=200)


def was_started_by_both(confirmation: RefusedConfirmation) -> bool:
    return not confirmation.outcome and confirmation.payout.is_started_by_ops


def explain_accepting(confirmation: RefusedConfirmation) -> str:
    effects: dict[str, str] = {
        PayoutStatus.COMPLETED: "The payout was paid already, so this second payment is our loss.",
        PayoutStatus.CANCELLED: "The payout was cancelled, so the money comes from the pot and "
        "from unsent payouts. Whatever is missing is our loss.",
    }
    effect = effects.get(confirmation.payout.status, "The payout is recorded as paid.")
    return f"Only with proof that the partner paid. We then owe it the amount. {effect}"


@admin.register(RefusedConfirmation)
class RefusedConfirmationAdmin(OpsAdmin):
    list_display = fields = ("created_at", "payout_link", "external_ref", "reason", "outcome")
    list_select_related = ("payout",)
    search_fields = ("id__exact", "payout__id__exact")

    @admin.display(description="payout")
    def payout_link(self, confirmation: RefusedConfirmation) -> str:
        return link_to(confirmation.payout)

    def describe(self, confirmation: RefusedConfirmation) -> str:
        payout = confirmation.payout
        amount = format_money(payout.net_cents, payout.currency)
        return f"{payout.partner} says that it paid {amount}, as {confirmation.external_ref}"

    @operation(
        "The partner did pay",
        Role.FINANCE,
        when=lambda c: not (c.outcome or c.payout.is_started_by_ops),
        explain=explain_accepting,
    )
    def accept(self, confirmation: RefusedConfirmation, *, actor: Actor) -> None:
        partner_confirmations.accept_confirmation(confirmation_id=confirmation.pk, actor=actor)

    @operation("Only the partner paid", Role.FINANCE, when=was_started_by_both)
    def only_partner_paid(self, confirmation: RefusedConfirmation, *, actor: Actor) -> None:
        """Our staff had started this too. Check that they sent nothing. We then owe the partner."""
        partner_confirmations.accept_after_ops_started(
            confirmation_id=confirmation.pk, our_ref="", actor=actor
        )

    @operation("We both paid", Role.FINANCE, form=OurPaymentForm, when=was_started_by_both)
    def both_paid(self, confirmation: RefusedConfirmation, *, actor: Actor, our_ref: str) -> None:
        """Our payment is recorded. We owe the partner for its own, and that is our loss."""
        partner_confirmations.accept_after_ops_started(
            confirmation_id=confirmation.pk, our_ref=our_ref, actor=actor
        )

    @operation("The partner did not pay", Role.FINANCE, when=lambda c: not c.outcome)
    def dismiss(self, confirmation: RefusedConfirmation, *, actor: Actor) -> None:
        """The money can then be announced, paid or refunded again."""
        partner_confirmations.dismiss_confirmation(confirmation_id=confirmation.pk, actor=actor)

    @operation("Reopen", Role.FINANCE, when=lambda c: c.outcome == c.Outcome.DISMISSED)
    def reopen(self, confirmation: RefusedConfirmation, *, actor: Actor) -> None:
        """The money is stopped again, if it has not been paid."""
        partner_confirmations.reopen_confirmation(confirmation_id=confirmation.pk, actor=actor)


@admin.register(LossMovement)
class LossMovementAdmin(OpsAdmin):
    list_display = ("created_at", "kind", "amount", "board", "mode")
    fields = (*list_display, "subject_id", "reversed_at")
    list_filter = ("kind", "mode")
    list_select_related = ("board",)
    search_fields = ("board__id__exact", "subject_id__exact")

    amount = staticmethod(money("amount_cents", "lost"))

    @operation("Put back in the pot", Role.FINANCE, when=losses.can_restore_to_pot)
    def restore_to_pot(self, movement: LossMovement, *, actor: Actor) -> None:
        """The loss is ours again, and the money can be paid out or refunded."""
        losses.restore_to_pot(movement_id=movement.pk, actor=actor)

    @operation("Undo", Role.FINANCE, when=reimbursements.can_undo_duplicate)
    def undo_duplicate(self, movement: LossMovement, *, actor: Actor) -> None:
        """The partner did not pay this after all, or got it back, so we no longer owe it."""
        reimbursements.undo_duplicate(movement_id=movement.pk, actor=actor)
