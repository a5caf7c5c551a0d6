import re
from decimal import Decimal
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from apps.core.audit import Actor
from apps.core.forms import TextField
from apps.invoices import keys, refunds, services
from apps.invoices.amounts import MICROS, format_usdt
from apps.invoices.chain.addresses import looks_secret
from apps.invoices.models import Invoice, ReceivingKey
from apps.ops.admin.base import (
    EditableAdmin,
    OpsAdmin,
    WithReason,
    admin_url,
    link_to,
    money,
    operation,
)
from apps.ops.confirming import ReasonForm
from apps.ops.roles import Role, staff_actor


class TransactionForm(ReasonForm):
    txid = TextField(label="Transaction id", limit=300, help_text="Or its link in an explorer.")

    def clean_txid(self) -> str:
        typed = self.cleaned_data["txid"].lower()
        if match := re.search(r"(?<![0-9a-f])[0-9a-f]{64}(?![0-9a-f])", typed):
            return match[0]
        raise ValidationError("A transaction id has 64 digits and letters from a to f.")


class UsdtRefundForm(TransactionForm):
    micros = TextField(
        label="USDT", limit=30, required=False, help_text="Leave it empty for all that is left."
    )

    def clean_micros(self) -> int | None:
        typed = self.cleaned_data["micros"].upper().removesuffix("USDT").replace(" ", "")
        if not typed:
            return None
        # 1,000 could be one or a thousand, since USDT has more than two decimals.
        is_amount = re.fullmatch(r"[0-9]{1,10}(\.[0-9]{1,6}|,[0-9]{1,2})?", typed)
        if not (is_amount and typed.strip("0.,")):
            raise ValidationError("Enter an amount above zero, such as 12.50 or 1000.")
        return int(Decimal(typed.replace(",", ".")) * MICROS)


def usdt(name: str) -> Any:
    shown = admin.display(description=name)(lambda row: format_usdt(getattr(row, f"{name}_micros")))
    return staticmethod(shown)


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
                f"In: {format_usdt(t.micros)}, {t.status}{', late' * t.is_late}, by {t}"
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

    @operation("Look again", Role.FINANCE, Role.ADMINISTRATOR)
    def look_again(self, invoice: Invoice, *, actor: Actor) -> None:
        """TronGrid is asked about this address now. Nothing is counted twice."""
        services.look_again(invoice_id=invoice.pk, actor=actor)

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
    def record_refund(self, invoice: Invoice, *, actor: Actor, **sent: Any) -> None:
        """For USDT that the partner has sent back from their own wallet. This sends nothing."""
        refunds.record_partners_refund(invoice_id=invoice.pk, actor=actor, **sent)

    @operation("Mark as dealt with", Role.FINANCE, when=lambda invoice: invoice.flagged_at)
    def dismiss(self, invoice: Invoice, *, actor: Actor) -> None:
        """This moves no money. It takes the invoice off the list until more arrives."""
        services.dismiss_problem(invoice_id=invoice.pk, actor=actor)


class KeyForm(WithReason):
    xpub = TextField(
        label="Extended public key",
        limit=500,
        help_text="The xpub of the TRON account, m/44'/195'/0'. Never a private key or a phrase.",
        widget=forms.Textarea(attrs={"rows": 3, "cols": 45, "autocomplete": "off"}),
    )

    def clean(self) -> dict[str, Any]:
        data = self.cleaned_data
        if looks_secret(self.data.get("xpub", "")):  # so that the page does not show it again
            self.data = {**dict(self.data.items()), "xpub": ""}
        if "xpub" in data and "mode" in data:
            keys.check_partners_key(xpub=data["xpub"], mode=data["mode"])
        return data


@admin.register(ReceivingKey)
class ReceivingKeyAdmin(EditableAdmin):
    """A key is added, compared and then put in use. It is never edited."""

    form = KeyForm
    raw_id_fields = ("partner",)
    list_display = ("first_address", "partner", "mode", "is_in_use", "is_for_boards", "created_at")
    list_filter = ("mode", "is_in_use")
    list_select_related = ("partner",)
    search_fields = ("first_address__exact", "partner__name")

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return obj is None and super().has_change_permission(request)

    def get_fields(self, request: HttpRequest, obj: Any = None) -> list[Any]:
        return [*self.list_display, "next_index"] if obj else ["partner", "mode", "xpub", "reason"]

    def get_form(self, request: HttpRequest, obj: Any = None, *args: Any, **kwargs: Any) -> Any:
        return super().get_form(
            request, obj, *args, **kwargs, form=forms.ModelForm if obj else KeyForm
        )

    def save_model(self, request: HttpRequest, obj: Any, form: Any, change: bool) -> None:
        actor = staff_actor(request, form.cleaned_data["reason"])
        obj.pk = keys.add_key(tenant=obj.tenant, xpub=obj.xpub, actor=actor).pk
        obj.refresh_from_db()

    def response_add(
        self, request: HttpRequest, obj: Any, *args: Any, **kwargs: Any
    ) -> HttpResponse:
        messages.success(request, "The key was added. It gives no addresses until you confirm it.")
        return redirect(admin_url(obj, "use"))

    @operation(
        "Put in use",
        Role.ADMINISTRATOR,
        when=lambda key: not key.is_in_use and not key.is_for_boards,
        explain=lambda key: (
            f"Address 0 is {key.first_address}. Go on only if {key.partner}’s wallet shows exactly "
            "that as its first TRON address: another coin’s xpub gives addresses that look right, "
            f"and that the wallet does not show. It replaces their last {key.mode} key."
        ),
    )
    def use(self, key: ReceivingKey, *, actor: Actor) -> None:
        keys.use_key(key_id=key.pk, actor=actor)

    @operation("Retire", Role.ADMINISTRATOR, when=lambda key: key.is_in_use)
    def retire(self, key: ReceivingKey, *, actor: Actor) -> None:
        """The partner can make no more invoices in this mode. Their open ones stay payable."""
        keys.retire_key(key_id=key.pk, actor=actor)
