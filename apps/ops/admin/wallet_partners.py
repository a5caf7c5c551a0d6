"""Admin pages for partners' wallets, purchases and return URLs."""

from typing import Any

from django.contrib import admin
from django.http import HttpRequest

from apps.boards.banks import masked
from apps.core.audit import Actor
from apps.core.errors import field_error
from apps.core.formats.money import Currency, format_money, parse_amount
from apps.core.modes import Mode
from apps.core.web.forms import AmountField, CodeField
from apps.core.web.references import ReferenceField
from apps.ledger.accounts import Kind
from apps.ledger.services import balance_of
from apps.ops.admin.base import EditableAdmin, OpsAdmin, link_to, money, operation
from apps.ops.admin.transfers import MAX_RELATED, BankAccountForm, transfer_links
from apps.ops.confirmation import ReasonForm
from apps.ops.roles import Role
from apps.transfers.batching import running_rail
from apps.wallets import purchases, reimbursements, transfers
from apps.wallets.limits import MAX_AMOUNT_CENTS
from apps.wallets.models import (
    Adjustment,
    PartnerWallet,
    Purchase,
    PurchaseStatus,
    ReturnUrl,
)


class SettlementForm(ReasonForm):
    amount = CodeField(
        limit=32, required=False, help_text="Empty for all of it. What stays covers reversals."
    )


class RepaymentForm(ReasonForm):
    amount_cents = AmountField(label="Amount", min_cents=1, max_cents=MAX_AMOUNT_CENTS)
    external_ref = ReferenceField(label="Reference", limit=200, help_text="From our statement.")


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
        adjustments = partner_wallet.adjustments.select_related("payout").order_by("-pk")[
            :MAX_RELATED
        ]
        lines = [
            link_to(
                a.payout or partner_wallet,
                f"{a.get_kind_display()}: {format_money(a.amount_cents, partner_wallet.currency)}",
            )
            for a in adjustments
        ]
        return {"related": [*transfer_links(partner_wallet.transfers.all()), *lines]}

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
        when=lambda wallet: wallet.bank_account and wallet.balance() > 0,
    )
    def settle(self, partner_wallet: PartnerWallet, *, actor: Actor, amount: str) -> str:
        """This sets the money aside as a bank transfer, which you or a rail then pay."""
        cents = parse_amount(amount, partner_wallet.currency)
        if amount and not cents:
            raise field_error("amount", "Enter an amount, or leave it empty.")
        transfers.settle_partner(
            partner_wallet_id=partner_wallet.pk, amount_cents=cents, actor=actor
        )
        if running_rail() and partner_wallet.currency == Currency.ZAR:
            return "The settlement goes by an automatic transfer, unless a rule stops it."
        return "The settlement is on the work list, under “Withdrawals and settlements”."

    @operation(
        "Record a repayment", Role.FINANCE, form=RepaymentForm, when=lambda w: w.balance() < 0
    )
    def record_repayment(self, wallet: PartnerWallet, *, actor: Actor, **repayment: Any) -> None:
        """The partner has paid what it owed into our bank account."""
        reimbursements.record_repayment(partner_wallet_id=wallet.pk, actor=actor, **repayment)

    @operation(
        "Undo a repayment",
        Role.FINANCE,
        form=RepaymentForm,
        when=lambda w: w.adjustments.filter(kind=Adjustment.Kind.REPAYMENT).exists(),
    )
    def undo_repayment(
        self, wallet: PartnerWallet, *, actor: Actor, amount_cents: int, external_ref: str
    ) -> None:
        """For one that was recorded, and never reached our bank account."""
        reimbursements.record_repayment(
            partner_wallet_id=wallet.pk,
            amount_cents=-amount_cents,
            external_ref=external_ref,
            actor=actor,
        )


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
