"""Admin pages for withdrawals and settlements, which ops pay into bank accounts."""

from django.contrib import admin
from django.db.models import QuerySet

from apps.core.audit import Actor
from apps.core.formats.money import format_money
from apps.core.web.forms import CodeField, DigitsField, TextField
from apps.core.web.references import ReferenceField
from apps.ops.admin.automatic_transfers import transfers_of
from apps.ops.admin.base import OpsAdmin, link_to, money, operation
from apps.ops.confirmation import OneTimeResult, ReasonForm
from apps.ops.roles import Role
from apps.wallets import transfers
from apps.wallets.models import (
    Transfer,
)

MAX_RELATED = 30


class BankAccountForm(ReasonForm):
    holder = TextField(label="Account holder", limit=100)
    bank = TextField(limit=100)
    number = DigitsField(
        label="Account number",
        min_digits=6,
        max_digits=20,
        error_messages={"invalid": "Use 6 to 20 digits."},
    )
    branch_code = CodeField(label="Branch or SWIFT code", limit=11)


class PaidForm(ReasonForm):
    external_ref = ReferenceField(label="Reference", limit=200, help_text="The bank’s.")


def transfer_links(rows: QuerySet[Transfer]) -> list[str]:
    return [
        link_to(t, f"Transfer of {format_money(t.amount_cents, t.currency)}, {t.status}")
        for t in rows.order_by("-pk")[:MAX_RELATED]
    ]


def can_be_paid(transfer: Transfer) -> bool:
    is_held = transfer.is_frozen or transfer.is_waiting or transfer.awaits_approval
    return transfer.is_open and not (is_held or transfer.rail)


@admin.register(Transfer)
class TransferAdmin(OpsAdmin):
    list_display = ("id", "source_link", "amount", "status", "created_at")
    list_filter = ("status",)
    list_select_related = ("wallet", "partner_wallet", "partner")
    search_fields = ("id__exact", "wallet__id__exact", "external_ref__exact")
    fields = (
        ("source_link", "status"),
        ("amount", "paid_into"),
        "pay_with_reference",
        "automatic_transfers",
        ("needs_two", "approved_by", "wait_until"),
        ("external_ref", "completed_at"),
        "created_at",
    )

    automatic_transfers = staticmethod(transfers_of)
    amount = staticmethod(money("amount_cents"))

    @admin.display(description="comes from")
    def source_link(self, transfer: Transfer) -> str:
        if transfer.wallet:
            return link_to(transfer.wallet)
        return link_to(transfer.partner_wallet, transfer.partner)

    def paid_into(self, transfer: Transfer) -> str:
        return transfer.masked_account or "an erased account"

    def pay_with_reference(self, transfer: Transfer) -> str:
        return "-" if transfer.rail else transfer.bank_reference

    def describe(self, transfer: Transfer) -> str:
        return f"{self.amount(transfer)} to {self.paid_into(transfer)} ({transfer.pk})"

    @operation("Approve", Role.FINANCE, when=transfers.can_be_approved)
    def approve(self, transfer: Transfer, *, actor: Actor) -> None:
        """This transfer takes two people. Someone else must then pay it."""
        transfers.approve(transfer_id=transfer.pk, actor=actor)

    @operation("End the wait", Role.FINANCE, when=lambda transfer: transfer.is_waiting)
    def end_wait(self, transfer: Transfer, *, actor: Actor) -> None:
        """It goes to a new bank account. Check that with the owner first, and not by email."""
        transfers.end_wait(transfer_id=transfer.pk, actor=actor)

    @operation("See the full bank details", Role.FINANCE, when=can_be_paid)
    def see_bank_details(self, transfer: Transfer, *, actor: Actor) -> OneTimeResult:
        """That you saw them is recorded, and the owner can then no longer cancel."""
        account = transfers.start_paying(transfer_id=transfer.pk, actor=actor)
        payment = {"amount": self.amount(transfer), "pay_with_reference": transfer.bank_reference}
        return OneTimeResult.of_bank_account(account | payment)

    @operation("Record as paid", Role.FINANCE, form=PaidForm, when=can_be_paid)
    def confirm(self, transfer: Transfer, *, actor: Actor, external_ref: str) -> None:
        """Pay it first. This only records that you have, and tells a parent."""
        transfers.confirm(transfer_id=transfer.pk, external_ref=external_ref, actor=actor)

    @operation("Returned", Role.FINANCE, when=lambda t: t.completed_at and not t.rail)
    def returned(self, transfer: Transfer, *, actor: Actor) -> None:
        """It came back, or was never paid. It returns to its wallet, whose owner is told."""
        transfers.record_return(transfer_id=transfer.pk, actor=actor)

    @operation(
        "It was paid after all", Role.FINANCE, form=PaidForm, when=transfers.can_be_reinstated
    )
    def reinstate(self, transfer: Transfer, *, actor: Actor, external_ref: str) -> None:
        """This undoes “Returned” or “Record as failed”. The money leaves its wallet again."""
        transfers.reinstate(transfer_id=transfer.pk, external_ref=external_ref, actor=actor)

    @operation("Record as failed", Role.FINANCE, when=lambda t: t.is_open and not t.rail)
    def fail(self, transfer: Transfer, *, actor: Actor) -> None:
        """Only if it has not been paid. The money goes back to its wallet."""
        transfers.fail(transfer_id=transfer.pk, actor=actor)
