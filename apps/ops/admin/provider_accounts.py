"""Admin pages for what providers and the chain report, and for the stored proofs."""

import json

from django import forms
from django.contrib import admin
from django.utils.html import format_html

from apps.core.audit import Actor
from apps.core.formats.money import format_money
from apps.invoices.amounts import format_usdt
from apps.ops.admin.base import OpsAdmin, link_to, money, operation
from apps.ops.admin.work import WorkAdmin
from apps.ops.cash_forms import PositiveAmountField
from apps.ops.confirmation import ReasonForm
from apps.ops.roles import Role
from apps.treasury import charges, top_ups, usdt
from apps.treasury.models import Proof, ProviderLine, ProviderReading, UsdtTransaction

Kind = ProviderLine.Kind


class KindForm(ReasonForm):
    kind = forms.ChoiceField(
        label="It is",
        widget=forms.RadioSelect,
        choices=[
            (Kind.OTHER_FEE, "The provider’s charge"),
            *(
                (kind, kind.label)
                for kind in (Kind.BOOKED_ELSEWHERE, Kind.OWN_TRANSFER, Kind.CAPITAL, Kind.WRITE_OFF)
            ),
        ],
    )


class TopUpForm(ReasonForm):
    amount = PositiveAmountField(label="What left our bank", help_text="As its statement shows.")

    def prepare(self, line: ProviderLine) -> None:
        self.initial["amount"] = top_ups.amount_before_fee(line)


@admin.register(ProviderLine)
class ProviderLineAdmin(OpsAdmin):
    list_display = ("day", "provider", "kind", "amount", "is_estimate", "method")
    fields = (*list_display, "payment_link", "description", "external_id")
    list_filter = ("kind", "is_estimate")
    search_fields = ("id__exact", "payment__id__exact")

    amount = staticmethod(money("cents", "taken"))

    @admin.display(description="payment")
    def payment_link(self, line: ProviderLine) -> str:
        return link_to(line.payment)

    def describe(self, line: ProviderLine) -> str:
        return str(line)

    @operation(
        "It was settled",
        Role.FINANCE,
        when=lambda line: charges.never_settled().filter(pk=line.pk).exists(),
    )
    def accept_estimate(self, line: ProviderLine, *, actor: Actor) -> None:
        """Only if the provider paid it and will not list it. Its estimated fee becomes final."""
        charges.accept_estimate(line_id=line.pk, actor=actor)

    @operation("Explain", Role.FINANCE, form=KindForm, when=lambda line: line.was_unexplained)
    def explain(self, line: ProviderLine, *, actor: Actor, kind: str) -> None:
        """Look it up in the provider’s dashboard first. You can change your answer."""
        charges.explain_line(line_id=line.pk, kind=kind, actor=actor)

    @operation("It is a top-up", Role.FINANCE, form=TopUpForm, when=top_ups.could_be_top_up)
    def explain_as_top_up(self, line: ProviderLine, *, actor: Actor, amount: int) -> None:
        """For money that we paid in from our bank. Whatever did not arrive is booked as a charge,
        and the bank’s line is then expected.
        """
        top_ups.explain_as_top_up(line_id=line.pk, cents=amount, actor=actor)


@admin.register(ProviderReading)
class ProviderReadingAdmin(OpsAdmin):
    list_display = fields = ("created_at", "provider", "its_balance", "our_books", "error")

    def its_balance(self, reading: ProviderReading) -> str:
        return _if_stated(reading.stated_cents, reading.currency)

    def our_books(self, reading: ProviderReading) -> str:
        return _if_stated(reading.booked_cents, reading.currency)


def _if_stated(cents: int | None, currency: str) -> str:
    return "-" if cents is None else format_money(cents, currency)


@admin.register(UsdtTransaction)
class UsdtTransactionAdmin(WorkAdmin):
    list_display = ("created_at", "kind", "amount", "verified_at", "is_cancelled")  # type: ignore[assignment]
    fields = (*list_display, "txid", "state", "last_error")  # type: ignore[assignment]
    search_fields = ("id__exact", "txid__exact")

    def amount(self, row: UsdtTransaction) -> str:
        return format_usdt(row.micros) if row.verified_at else "-"

    @operation("Cancel", Role.FINANCE, when=lambda t: t.kind != usdt.REFUND and not t.is_cancelled)
    def cancel(self, row: UsdtTransaction, *, actor: Actor) -> None:
        """For one that was recorded wrongly. Whatever it booked is taken back."""
        usdt.cancel_transaction(transaction_id=row.pk, actor=actor)


@admin.register(Proof)
class ProofAdmin(OpsAdmin):
    list_display = ("created_at", "surplus")
    fields = (*list_display, "report")

    def surplus(self, proof: Proof) -> str:
        return ", ".join(format_money(p["surplus_cents"], p["currency"]) for p in proof.positions)

    def report(self, proof: Proof) -> str:
        return format_html(
            "<pre>{}</pre>", json.dumps(proof.positions, indent=2, ensure_ascii=False)
        )
