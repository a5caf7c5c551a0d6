from typing import Any

from django.contrib import admin
from django.http import HttpRequest

from apps.contributions import corrections
from apps.contributions.limits import MAX_AMOUNT_CENTS
from apps.contributions.models import Contribution, PaymentStatus
from apps.contributions.provider_calls import decide_on_hold
from apps.contributions.refunds.services import refund_contribution
from apps.core.audit import Actor
from apps.core.formats.money import format_money
from apps.core.web.forms import AmountField
from apps.core.web.references import ReferenceField
from apps.ops.admin.base import OpsAdmin, link_to, money, operation
from apps.ops.confirmation import ReasonForm
from apps.ops.roles import Role


class RefundForm(ReasonForm):
    amount_cents = AmountField(
        label="Amount",
        min_cents=1,
        max_cents=MAX_AMOUNT_CENTS,
        required=False,
        help_text="In the contribution’s currency. Leave it empty to refund all that is left.",
    )


class BankPaymentForm(ReasonForm):
    bank_ref = ReferenceField(label="Bank reference", limit=100, help_text="From our statement.")


def is_held(contribution: Contribution) -> bool:
    return contribution.hold == Contribution.Hold.WAITING


@admin.register(Contribution)
class ContributionAdmin(OpsAdmin):
    list_display = (
        "reference",
        "for_board",
        "contributor_name",
        "amount",
        "status",
        "provider",
        "created_at",
        "mode",
    )
    list_filter = ("status", "mode")
    list_select_related = ("board",)
    search_fields = ("id__exact", "reference__exact", "board__id__exact", "email__exact")
    fields = (
        ("for_board", "status"),
        ("reference", "mode"),
        ("amount", "fee", "tip", "refunded"),
        ("contributor_name", "email", "late_email"),
        "message",
        ("provider", "checkout_id", "hold"),
        ("created_at", "completed_at"),
    )

    amount, fee, tip, refunded = (
        staticmethod(money(f"{n}_cents")) for n in ("amount", "fee", "tip", "refunded")
    )

    @admin.display(description="board")
    def for_board(self, contribution: Contribution) -> str:
        return link_to(contribution.board)

    def panels(self, request: HttpRequest, contribution: Contribution) -> dict[str, Any]:
        return {"related": [link_to(p, f"Payment {p}") for p in contribution.payments.all()]}

    def describe(self, contribution: Contribution) -> str:
        amount = format_money(contribution.unrefunded_cents, contribution.currency)
        return f"{amount} for {contribution.board} ({contribution.reference})"

    @operation(
        "Refund", Role.FINANCE, form=RefundForm, when=lambda c: c.status == PaymentStatus.COMPLETED
    )
    def refund(self, contribution: Contribution, *, actor: Actor, amount_cents: int | None) -> None:
        """It leaves the pot now, with its share of the fee, and goes back the way it came."""
        refund_contribution(contribution_id=contribution.pk, amount_cents=amount_cents, actor=actor)

    @operation(
        "Mark as paid",
        Role.FINANCE,
        form=BankPaymentForm,
        when=lambda c: c.is_voided or not (c.is_paid or is_held(c)),
        explain=lambda c: (
            f"Only if exactly {format_money(c.charged_cents, c.currency)} has reached our own "
            "bank account."
        ),
    )
    def mark_as_paid(self, contribution: Contribution, *, actor: Actor, bank_ref: str) -> None:
        corrections.mark_as_paid(contribution_id=contribution.pk, bank_ref=bank_ref, actor=actor)

    @operation("Capture", Role.FINANCE, when=is_held)
    def capture(self, contribution: Contribution, *, actor: Actor) -> None:
        """The amount held on the guest’s card is taken, and goes in the pot."""
        decide_on_hold(contribution_id=contribution.pk, capture=True, actor=actor)

    @operation("Release", Role.FINANCE, when=is_held)
    def release(self, contribution: Contribution, *, actor: Actor) -> None:
        """The amount held on the guest’s card is freed, and nothing is taken."""
        decide_on_hold(contribution_id=contribution.pk, capture=False, actor=actor)
