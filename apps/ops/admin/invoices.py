import re
from decimal import Decimal
from typing import Any

from django.contrib import admin
from django.core.exceptions import ValidationError
from django.http import HttpRequest

from apps.core.audit import Actor
from apps.core.web.forms import CodeField
from apps.invoices import refunds, services
from apps.invoices.amounts import MICROS, format_usdt
from apps.invoices.models import Invoice
from apps.ops.admin.base import (
    OpsAdmin,
    link_to,
    money,
    operation,
)
from apps.ops.confirmation import ReasonForm
from apps.ops.roles import FINANCE_OR_ADMINISTRATOR, Role


class TransactionForm(ReasonForm):
    txid = CodeField(label="Transaction id", limit=300, help_text="Or its link in an explorer.")

    def clean_txid(self) -> str:
        text = self.cleaned_data["txid"].lower()
        if match := re.search(r"(?<![0-9a-f])[0-9a-f]{64}(?![0-9a-f])", text):
            return match[0]
        raise ValidationError("A transaction id has 64 digits and letters from a to f.")


def parse_micros(typed: str) -> int:
    text = typed.upper().removesuffix("USDT").replace(" ", "")
    # 1,000 could be one or a thousand, since USDT has more than two decimals.
    is_amount = re.fullmatch(r"[0-9]{1,10}(\.[0-9]{1,6}|,[0-9]{1,2})?", text)
    if not (is_amount and text.strip("0.,")):
        raise ValidationError("Enter an amount above zero, such as 12.50 or 1000.")
    return int(Decimal(text.replace(",", ".")) * MICROS)


class UsdtRefundForm(TransactionForm):
    micros = CodeField(
        label="USDT", limit=30, required=False, help_text="Leave it empty for all that is left."
    )

    def clean_micros(self) -> int | None:
        return parse_micros(text) if (text := self.cleaned_data["micros"]) else None


def usdt(name: str) -> Any:
    display = admin.display(description=name)(
        lambda row: format_usdt(getattr(row, f"{name}_micros"))
    )
    return staticmethod(display)


@admin.register(Invoice)
class InvoiceAdmin(OpsAdmin):
    list_display = ("id", "partner", "total", "due", "received", "status", "created_at", "mode")
    list_filter = ("status", "problem", "mode")
    list_select_related = ("partner",)
    search_fields = ("id__exact", "address__exact", "transfers__txid__exact")
    fields = (
        ("title", "status", "problem"),
        ("partner", "mode", "contribution"),
        ("total", "rate"),
        ("due", "received", "refunded"),
        ("address", "network"),
        ("key", "address_index"),
        ("created_at", "expires_at"),
    )

    total = staticmethod(money("total_cents"))
    due, received, refunded = usdt("due"), usdt("received"), usdt("refunded")

    def panels(self, request: HttpRequest, invoice: Invoice) -> dict[str, Any]:
        payments = [each.payment for each in invoice.conversions.select_related("payment")]
        lines = [
            *(
                f"In: {format_usdt(t.micros)}, {t.status}{', late' if t.is_late else ''}, by {t}"
                for t in invoice.transfers.all()
            ),
            *(f"Back: {format_usdt(r.micros)}, by {r.txid}" for r in invoice.refunds.all()),
            *(link_to(p, f"Payment {p} ({p.get_place_display()})") for p in payments),
            *(f"Submitted {s}: {s.state}. {s.last_error}" for s in invoice.lookups.order_by("pk")),
            invoice.watch.last_error and f"The last look failed: {invoice.watch.last_error}",
        ]
        return {"related": list(filter(None, lines))}

    @operation("Submit a transaction", Role.FINANCE, form=TransactionForm)
    def submit_transaction(self, invoice: Invoice, *, actor: Actor, txid: str) -> str:
        """For a payment that we missed. It counts only for what its receipt on the chain shows."""
        services.submit_transaction(invoice_id=invoice.pk, txid=txid, actor=actor)
        return "It is being looked up. Reload the invoice in a moment to see the result."

    @operation("Look again", *FINANCE_OR_ADMINISTRATOR)
    def look_again(self, invoice: Invoice, *, actor: Actor) -> None:
        """TronGrid is asked about this address now. Nothing is counted twice."""
        services.poll_again(invoice_id=invoice.pk, actor=actor)

    @operation("Cancel", Role.FINANCE, when=lambda invoice: invoice.is_short)
    def cancel(self, invoice: Invoice, *, actor: Actor) -> None:
        """Its page stops asking for money. Anything that has arrived comes to ops’ list."""
        services.cancel_invoice(invoice_id=invoice.pk, actor=actor)

    @operation(
        "Record a refund",
        Role.FINANCE,
        form=UsdtRefundForm,
        when=lambda i: i.held_micros and not i.is_open and not i.contribution_id,
    )
    def record_refund(self, invoice: Invoice, *, actor: Actor, **fields: Any) -> None:
        """For USDT that the partner has sent back from their own wallet. This sends nothing."""
        refunds.record_partner_refund(invoice_id=invoice.pk, actor=actor, **fields)

    @operation("Mark as dealt with", Role.FINANCE, when=lambda invoice: invoice.flagged_at)
    def dismiss(self, invoice: Invoice, *, actor: Actor) -> None:
        """This moves no money. It takes the invoice off the list until more arrives."""
        services.dismiss_problem(invoice_id=invoice.pk, actor=actor)
