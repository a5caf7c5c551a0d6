"""Admin pages for partners' wallets, purchases and return URLs."""

from typing import Any

from django.contrib import admin
from django.http import HttpRequest

from apps.boards.banks import masked
from apps.core.audit import Actor
from apps.core.errors import field_error
from apps.core.formats.money import format_money, parse_amount
from apps.core.modes import Mode
from apps.core.web.forms import TextField
from apps.ledger.accounts import Kind
from apps.ledger.services import balance_of
from apps.ops.admin.base import EditableAdmin, OpsAdmin, link_to, money, operation
from apps.ops.admin.transfers import BankAccountForm, transfer_links
from apps.ops.confirmation import ReasonForm
from apps.ops.roles import Role
from apps.wallets import purchases, transfers
from apps.wallets.models import (
    PartnerWallet,
    Purchase,
    PurchaseStatus,
    ReturnUrl,
)


class SettlementForm(ReasonForm):
    amount = TextField(
        limit=32, required=False, help_text="Empty for all of it. What stays covers reversals."
    )


@admin.register(PartnerWallet)
class PartnerWalletAdmin(OpsAdmin):
    list_display = ("id", "partner", "held", "paid_into", "mode")
    fields = list_display[1:]
    list_filter = ("mode",)
    list_select_related = ("partner",)
    search_fields = ("id__exact", "partner__slug__exact")

    held = staticmethod(money("balance_cents"))

    def get_queryset(self, request: HttpRequest) -> Any:
        rows = super().get_queryset(request)
        return rows.annotate(balance_cents=balance_of(Kind.PARTNER_WALLET))

    def paid_into(self, partner_wallet: PartnerWallet) -> str:
        return (
            masked(partner_wallet.bank_account) if partner_wallet.bank_account else "No account yet"
        )

    def panels(self, request: HttpRequest, partner_wallet: PartnerWallet) -> dict[str, Any]:
        return {"related": transfer_links(partner_wallet.transfers.all())}

    def describe(self, partner_wallet: PartnerWallet) -> str:
        balance = format_money(partner_wallet.balance(), partner_wallet.currency)
        return f"{partner_wallet.partner} has {balance}"

    @operation(
        "Set the bank account",
        Role.ADMINISTRATOR,
        form=BankAccountForm,
        when=lambda partner_wallet: partner_wallet.mode == Mode.LIVE,
    )
    def set_bank_account(
        self, partner_wallet: PartnerWallet, *, actor: Actor, **account: str
    ) -> None:
        """Check it with someone you know at the partner. After a change, settling waits a day."""
        transfers.set_settlement_account(
            partner_wallet_id=partner_wallet.pk, bank_account=account, actor=actor
        )

    @operation(
        "Settle",
        Role.FINANCE,
        form=SettlementForm,
        when=lambda wallet: wallet.bank_account and wallet.balance(),
    )
    def settle(self, partner_wallet: PartnerWallet, *, actor: Actor, amount: str) -> str:
        """This sets the money aside as a bank transfer, which you then pay."""
        cents = parse_amount(amount, partner_wallet.currency)
        if amount and not cents:
            raise field_error("amount", "Enter an amount, or leave it empty.")
        transfers.settle_partner(
            partner_wallet_id=partner_wallet.pk, amount_cents=cents, actor=actor
        )
        return "The settlement is on the work list, under “Withdrawals and settlements”."


@admin.register(Purchase)
class PurchaseAdmin(OpsAdmin):
    list_display = ("id", "partner", "amount", "status", "created_at", "mode")
    list_filter = ("status", "mode")
    list_select_related = ("partner",)
    search_fields = ("id__exact", "consent__id__exact", "consent__wallet__id__exact")
    fields = (
        ("wallet", "status"),
        ("partner", "mode"),
        ("amount", "description"),
        ("failure_reason", "reversal_reason"),
        ("attempts", "last_error"),
        ("created_at", "completed_at", "reversed_at"),
    )

    amount = staticmethod(money("amount_cents"))

    def wallet(self, purchase: Purchase) -> str:
        return link_to(purchase.consent.wallet)

    @operation("Release", Role.FINANCE, when=lambda p: p.status == PurchaseStatus.PENDING)
    def release(self, purchase: Purchase, *, actor: Actor) -> None:
        """The purchase fails, the partner is told, and the money goes back to the wallet."""
        purchases.release_purchase(purchase_id=purchase.pk, actor=actor)

    @operation("Reverse", Role.FINANCE, when=lambda p: p.status == PurchaseStatus.COMPLETED)
    def reverse(self, purchase: Purchase, *, actor: Actor) -> None:
        """The money goes from the partner’s takings back to the wallet, and both are told."""
        purchases.reverse_purchase(purchase_id=purchase.pk, actor=actor)


@admin.register(ReturnUrl)
class ReturnUrlAdmin(EditableAdmin):
    list_display = fields = ("url", "partner", "mode", "is_active")
    list_select_related = ("partner",)
    raw_id_fields = ("partner",)
    search_fields = ("partner__slug__exact", "url__startswith")
