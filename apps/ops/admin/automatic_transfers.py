"""Admin pages for the transfers that a rail makes, and for its switch."""

from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import Model
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect
from django.urls import reverse
from django.utils.html import format_html, format_html_join

from apps.boards.banks import masked
from apps.core.audit import Actor
from apps.core.formats.money import Currency, format_money
from apps.core.web.forms import DigitsField
from apps.gateways import registry
from apps.ops.admin.base import OpsAdmin, admin_url, link_to, money, operation
from apps.ops.confirmation import ReasonForm
from apps.ops.roles import FINANCE_OR_ADMINISTRATOR, Role
from apps.transfers import balance, controls
from apps.transfers.models import RailState, RailTransfer, TransferStatus, Wait
from apps.transfers.rules.accounts import account_hashes
from apps.transfers.subjects import subject_of

MAX_LISTED = 10


class CodeForm(ReasonForm):
    one_time_code = DigitsField(label="One-time code", min_digits=4, max_digits=10)


class ReleaseForm(ReasonForm):
    # The rules that the page showed, so that no one releases what they have not read.
    seen = forms.CharField(widget=forms.HiddenInput)

    def prepare(self, row: RailTransfer) -> None:
        self.initial["seen"] = " ".join(row.flags)


class OutcomeForm(ReasonForm):
    was_paid = forms.TypedChoiceField(
        label="The rail’s dashboard shows",
        choices=[("paid", "That it succeeded"), ("unpaid", "No such transfer, or a failed one")],
        coerce=lambda answer: answer == "paid",
        widget=forms.RadioSelect,
    )


def explain(transfer: RailTransfer) -> str:
    """Return why a transfer stands where it does, in sentences for ops."""
    reasons = [transfer.note]
    if transfer.flags:
        reasons += ["Released despite this:"] if transfer.released_by_id else []
        reasons += transfer.flags.values()
    if transfer.waits_for:
        reasons.append(f"It waits for: {transfer.get_waits_for_display()}.")
    if transfer.is_under_way or transfer.status == TransferStatus.SCHEDULED:
        reasons.append(transfer.last_error)
    return " ".join(filter(None, reasons))


@admin.display(description="automatic transfers")
def transfers_of(record: Model) -> str:
    """A read-only field that explains each transfer of a payout, batch, withdrawal or refund."""
    transfers = RailTransfer.objects.filter(subject_id=record.pk).order_by("-created_at")
    lines = [(link_to(t, t.get_status_display()), explain(t)) for t in transfers[:MAX_LISTED]]
    return format_html_join("", "<div>{}. {}</div>", lines) or "None"


@admin.register(RailTransfer)
class RailTransferAdmin(OpsAdmin):
    list_display = ("id", "kind", "amount", "status", "waits_for", "created_at")
    list_filter = ("status", "kind")
    search_fields = ("id__exact", "subject_id__exact", "external_code__exact")
    fields = (
        ("pays", "status"),
        ("amount", "paid_into"),
        "why",
        ("approved_by", "released_by"),
        ("reference", "bank_reference"),
        ("external_code", "external_status"),
        ("created_at", "sent_at", "heard_at"),
    )

    amount = staticmethod(money("amount_cents"))

    def pays(self, transfer: RailTransfer) -> str:
        subject = subject_of(transfer)
        return link_to(subject.record, subject.label)

    def paid_into(self, transfer: RailTransfer) -> str:
        account = subject_of(transfer).account
        if account and transfer.account_hash in account_hashes(account):
            return f"{account['holder']}, {masked(account)}"
        return "an account that has since been changed or erased"

    def why(self, transfer: RailTransfer) -> str:
        return explain(transfer) or "-"

    def describe(self, transfer: RailTransfer) -> str:
        label = subject_of(transfer).label
        return f"{label}: {self.amount(transfer)} to {self.paid_into(transfer)}"

    @operation(
        "Approve",
        Role.FINANCE,
        when=controls.can_be_approved,
        explain=lambda transfer: f"{explain(transfer)} Someone else must then release it.",
    )
    def approve(self, transfer: RailTransfer, *, actor: Actor) -> None:
        controls.approve(transfer, actor=actor)

    @operation(
        "Release",
        Role.FINANCE,
        form=ReleaseForm,
        when=lambda transfer: transfer.status == TransferStatus.REVIEW,
        explain=lambda transfer: (
            f"{explain(transfer)} Once released it is sent, and cannot be called back. If you are "
            "not sure, hold the board’s payouts or freeze the wallet instead."
        ),
    )
    def release(self, transfer: RailTransfer, *, actor: Actor, seen: str) -> None:
        controls.release(transfer, actor=actor, flags_seen=seen.split())

    @operation("Pay by hand instead", Role.FINANCE, when=controls.can_be_paid_by_hand)
    def pay_by_hand(self, transfer: RailTransfer, *, actor: Actor) -> None:
        """It is not sent. What it was for goes on the list of what we pay from our bank."""
        controls.pay_by_hand(transfer, actor=actor)

    @operation(
        "Enter the one-time code",
        Role.FINANCE,
        form=CodeForm,
        when=lambda transfer: transfer.waits_for == Wait.CODE,
    )
    def give_code(self, transfer: RailTransfer, *, actor: Actor, one_time_code: str) -> None:
        """The rail sent it to the business’s owner. Switch codes off there to need none."""
        controls.give_code(transfer, one_time_code=one_time_code, actor=actor)

    @operation("Record its outcome", Role.FINANCE, form=OutcomeForm, when=controls.is_lost)
    def record_outcome(self, transfer: RailTransfer, *, actor: Actor, was_paid: bool) -> None:
        """Look its reference up in the rail’s dashboard first. If it is pending there, wait."""
        controls.record_outcome(transfer, was_paid=was_paid, actor=actor)

    @operation("It was not paid after all", Role.FINANCE, when=controls.is_paid_on_a_persons_word)
    def undo_outcome(self, transfer: RailTransfer, *, actor: Actor) -> None:
        """This undoes “Record its outcome”. It is owed again, and its recipient is asked again."""
        controls.undo_outcome(transfer, actor=actor)

    @operation(
        "It came back to our bank",
        Role.FINANCE,
        when=lambda transfer: transfer.status == TransferStatus.SUCCEEDED,
    )
    def returned(self, transfer: RailTransfer, *, actor: Actor) -> None:
        """Only if whoever got it has paid it into our own account. It is then owed again."""
        controls.record_return(transfer, actor=actor)


def describe_shortfall(state: RailState) -> str:
    rail = registry.find_rail(state.pk)
    if rail is None or not (short := balance.shortfall(rail)).count:
        return ""
    now, in_all = (
        format_money(cents, rail.currency)
        for cents in (short.top_up_cents, short.top_up_for_all_cents)
    )
    text = f"Add {now} at {rail.label}, for {short.count} waiting."
    return text if now == in_all else f"{text} {in_all} covers all that is scheduled."


@admin.register(RailState)
class RailStateAdmin(OpsAdmin):
    list_display = ("id", "is_stopped")
    fields = ("switch", "last_balance", "balance_read_at", "top_up")

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        """Go straight to the switch, since whoever wants it is in a hurry."""
        if rail := registry.rail():
            return HttpResponseRedirect(admin_url(RailState.objects.of(rail.name)))
        return super().changelist_view(request, extra_context)

    def switch(self, state: RailState) -> str:
        return str(state)

    @admin.display(description="balance")
    def last_balance(self, state: RailState) -> str:
        cents = state.balance_cents
        return "Not read yet" if cents is None else format_money(cents, Currency.ZAR)

    def top_up(self, state: RailState) -> str:
        rail = registry.find_rail(state.pk)
        text = describe_shortfall(state)
        query = {"cents": balance.shortfall(rail).top_up_for_all_cents} if rail and text else None
        return format_html(
            '{} <a href="{}">Record a top-up</a>',
            text or "No transfer waits for money.",
            reverse("admin:cash-transfer-top-up", query=query),
        )

    def describe(self, state: RailState) -> str:
        return str(state)

    @operation(
        "Stop all automatic transfers", *FINANCE_OR_ADMINISTRATOR, when=lambda s: not s.is_stopped
    )
    def stop(self, state: RailState, *, actor: Actor) -> None:
        """None starts from now on. Those already sent cannot be called back, and are followed."""
        controls.set_stopped(rail=state.pk, is_stopped=True, actor=actor)

    @operation("Start automatic transfers", *FINANCE_OR_ADMINISTRATOR, when=lambda s: s.is_stopped)
    def start(self, state: RailState, *, actor: Actor) -> None:
        """Whatever has waited, and has not been paid by hand meanwhile, is sent now."""
        controls.set_stopped(rail=state.pk, is_stopped=False, actor=actor)
