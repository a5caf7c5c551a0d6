"""Admin pages for the batches in which a cause's donations are paid."""

from typing import Any

from django.contrib import admin
from django.http import HttpRequest
from django.urls import reverse
from django.utils.html import format_html

from apps.core.audit import Actor
from apps.core.formats.money import format_money
from apps.ops.admin.automatic_transfers import transfers_of
from apps.ops.admin.base import OpsAdmin, link_to, money, operation
from apps.ops.admin.transfers import PaidForm
from apps.ops.roles import Role
from apps.payouts import donation_batches
from apps.payouts.models import BatchStatus, DonationBatch, Payout


def can_be_paid(batch: DonationBatch) -> bool:
    return batch.status == BatchStatus.PROCESSING and not (batch.rail or batch.is_on_hold)


def _payout_link(payout: Payout) -> str:
    hold = ". On hold" if payout.is_on_hold else ""
    amount = format_money(payout.net_cents, payout.currency)
    return link_to(payout, f"{amount} from {payout.board}{hold}")


@admin.register(DonationBatch)
class DonationBatchAdmin(OpsAdmin):
    list_display = ("id", "cause_name", "total", "status", "created_at", "partner")
    list_filter = ("status",)
    list_select_related = ("partner",)
    search_fields = ("id__exact", "cause_name", "external_ref__exact")
    fields = (
        ("cause_name", "status"),
        ("total", "pay_with_reference"),
        "automatic_transfers",
        ("cause_id", "partner"),
        ("created_by", "approved_by"),
        ("external_ref", "completed_at"),
        ("created_at", "statement"),
    )

    automatic_transfers = staticmethod(transfers_of)
    total = staticmethod(money("total_cents"))

    def pay_with_reference(self, batch: DonationBatch) -> str:
        if batch.rail:
            return "Do not pay: it goes by an automatic transfer."
        if batch.status == BatchStatus.PENDING:
            return "Do not pay yet: a second person must approve it."
        if batch.is_on_hold:
            return "Do not pay: a donation below is on hold. Lift the hold, or cancel the batch."
        if batch.status in (BatchStatus.CANCELLED, BatchStatus.RETURNED):
            return f"Do not pay. It was {batch.bank_reference}."
        return batch.bank_reference

    def statement(self, batch: DonationBatch) -> str:
        url = reverse("admin:donation-statement", args=[batch.pk])
        return format_html('<a href="{}">For the charity</a>', url)

    def panels(self, request: HttpRequest, batch: DonationBatch) -> dict[str, Any]:
        payouts = batch.payouts.select_related("board").order_by("created_at")
        return {"related": [_payout_link(payout) for payout in payouts]}

    def describe(self, batch: DonationBatch) -> str:
        return f"Donations of {self.total(batch)} to {batch.cause_name} ({batch.pk})"

    @operation(
        "Approve",
        Role.FINANCE,
        when=lambda batch: batch.status == BatchStatus.PENDING,
        offered_to=lambda batch, actor: actor.id != batch.created_by_id,
    )
    def approve(self, batch: DonationBatch, *, actor: Actor) -> None:
        """A batch this large takes two people, and you are the second. It can then be paid."""
        donation_batches.approve_batch(batch_id=batch.pk, actor=actor)

    @operation("Record as paid", Role.FINANCE, form=PaidForm, when=can_be_paid)
    def confirm(self, batch: DonationBatch, *, actor: Actor, external_ref: str) -> None:
        """Pay the total first, in one transfer. This records each of its donations as paid."""
        donation_batches.confirm_batch(batch_id=batch.pk, external_ref=external_ref, actor=actor)

    @operation("Cancel", Role.FINANCE, when=lambda batch: batch.is_open and not batch.rail)
    def cancel(self, batch: DonationBatch, *, actor: Actor) -> None:
        """Only if it has not been paid. Its donations are due again."""
        donation_batches.cancel_batch(batch_id=batch.pk, actor=actor)

    @operation("Returned", Role.FINANCE, when=lambda batch: batch.completed_at and not batch.rail)
    def returned(self, batch: DonationBatch, *, actor: Actor) -> None:
        """It came back, or was never paid. Its donations are due again."""
        donation_batches.return_batch(batch_id=batch.pk, actor=actor)
