from typing import Any

from django import forms
from django.contrib import admin

from apps.contributions import unclaimed
from apps.contributions.models import Refund
from apps.contributions.refunds import bank_accounts, manual
from apps.contributions.refunds.sending import manual_refund_instructions
from apps.core.audit import Actor
from apps.core.formats.money import format_money
from apps.core.ids import bank_reference
from apps.core.web.references import ReferenceField
from apps.ops.admin.automatic_transfers import transfers_of
from apps.ops.admin.base import OpsAdmin, link_to, money, operation
from apps.ops.confirmation import OneTimeResult, ReasonForm
from apps.ops.roles import Role


class RefundSentForm(ReasonForm):
    paid_from_bank = forms.TypedChoiceField(
        label="How",
        choices=[("provider", "At the provider"), ("bank", "From our own bank account")],
        coerce=lambda how: how == "bank",
        widget=forms.RadioSelect,
    )
    external_ref = ReferenceField(label="Reference", limit=200)


def is_manual_refund(refund: Refund) -> bool:
    return refund.state == Refund.State.FAILED and not refund.rail


@admin.register(Refund)
class RefundAdmin(OpsAdmin):
    list_display = ("id", "payment_link", "amount", "cause", "state", "created_at", "mode")
    list_filter = ("state", "cause", "mode")
    list_select_related = ("payment",)
    search_fields = ("id__exact", "payment__provider_ref__exact")
    fields = (
        ("payment_link", "amount"),
        ("cause", "reason", "is_loss"),
        ("state", "attempts", "last_error"),
        "pay_with_reference",
        "automatic_transfers",
        ("external_ref", "paid_from_bank"),
        ("awaiting_since", "unclaimed_at"),
        ("created_at", "completed_at"),
    )

    automatic_transfers = staticmethod(transfers_of)
    amount = staticmethod(money("amount_cents", currency="payment.currency"))

    @admin.display(description="payment")
    def payment_link(self, refund: Refund) -> str:
        return link_to(refund.payment)

    def pay_with_reference(self, refund: Refund) -> str:
        is_by_hand = is_manual_refund(refund) or (refund.paid_from_bank and not refund.rail)
        return bank_reference(refund.pk) if is_by_hand else "-"

    @operation(
        "Start paying",
        Role.FINANCE,
        when=lambda r: (
            is_manual_refund(r) and (r.bank_account or bank_accounts.takes_bank_account(r))
        ),
    )
    def start_paying(self, refund: Refund, *, actor: Actor) -> OneTimeResult:
        """The guest’s link then closes, and no rail will pay it. You see any account they gave."""
        account = bank_accounts.start_paying(refund_id=refund.pk, actor=actor)
        amount = format_money(refund.due_cents, refund.payment.currency)
        payment = {"amount": amount, "pay_with_reference": bank_reference(refund.pk)}
        return OneTimeResult.of_bank_account(account | payment)

    @operation(
        "Record as sent",
        Role.FINANCE,
        form=RefundSentForm,
        when=is_manual_refund,
        explain=manual_refund_instructions,
    )
    def record_sent(self, refund: Refund, *, actor: Actor, **fields: Any) -> None:
        manual.record_manual_refund(refund_id=refund.pk, actor=actor, **fields)

    @operation(
        "Ask the provider again",
        Role.FINANCE,
        when=lambda r: is_manual_refund(r) and not r.bounced_cents,
    )
    def send_again(self, refund: Refund, *, actor: Actor) -> None:
        """We first check what the provider has refunded, so it cannot go twice."""
        manual.send_refund_again(refund_id=refund.pk, actor=actor)

    @operation(
        "Ask the guest for bank details",
        Role.FINANCE,
        when=lambda r: (
            is_manual_refund(r)
            and not (r.awaiting_since or r.unclaimed_at)
            and r.payment.contribution
            and r.payment.contribution.email
        ),
    )
    def request_details(self, refund: Refund, *, actor: Actor) -> None:
        """They are mailed a link now, and reminded. With no answer, the money becomes unclaimed."""
        manual.request_bank_details(refund_id=refund.pk, actor=actor)

    @operation("Returned", Role.FINANCE, when=manual.can_be_returned)
    def returned(self, refund: Refund, *, actor: Actor) -> None:
        """It bounced, or was never sent. It is owed again, and the guest is asked where to."""
        manual.return_refund(refund_id=refund.pk, actor=actor)

    @operation(
        "Move to unclaimed money",
        Role.FINANCE,
        when=lambda r: is_manual_refund(r) and not r.unclaimed_at,
    )
    def mark_unclaimed(self, refund: Refund, *, actor: Actor) -> None:
        """For a guest who cannot be reached. It stays theirs, and can still be sent."""
        unclaimed.mark_refund_unclaimed(refund_id=refund.pk, actor=actor)

    @operation("Restore from unclaimed money", Role.FINANCE, when=lambda r: r.unclaimed_at)
    def restore(self, refund: Refund, *, actor: Actor) -> None:
        """It is due, and on the day’s work, again."""
        unclaimed.restore_refund(refund_id=refund.pk, actor=actor)
