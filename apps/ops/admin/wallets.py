from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils import timezone

from apps.boards.banks import masked
from apps.boards.forms import DigitsField
from apps.core.audit import Actor
from apps.core.errors import invalid
from apps.core.forms import TextField
from apps.core.modes import Mode
from apps.core.money import format_money, parse_amount
from apps.ledger.accounts import Kind
from apps.ledger.services import balance_of
from apps.ops.admin.base import EditableAdmin, OpsAdmin, link_to, money, operation
from apps.ops.confirming import ReasonForm, Shown
from apps.ops.roles import Role
from apps.wallets import history, purchases, services, transfers
from apps.wallets.models import (
    PartnerWallet,
    Purchase,
    PurchaseStatus,
    ReturnUrl,
    Transfer,
    Wallet,
)

EITHER = (Role.FINANCE, Role.ADMINISTRATOR)
MOST_RELATED = 30


class BankAccountForm(ReasonForm):
    holder = TextField(label="Account holder", limit=100)
    bank = TextField(limit=100)
    number = DigitsField(
        label="Account number", least=6, most=20, error_messages={"invalid": "Use 6 to 20 digits."}
    )
    branch_code = TextField(label="Branch or SWIFT code", limit=11)


class SettlementForm(ReasonForm):
    amount = TextField(
        limit=32, required=False, help_text="Empty for all of it. What stays covers reversals."
    )


class PaidForm(ReasonForm):
    external_ref = TextField(label="Reference", limit=200, help_text="The bank’s.")


def _transfer_links(rows: QuerySet[Transfer]) -> list[str]:
    return [
        link_to(t, f"Transfer of {format_money(t.amount_cents, t.currency)}, {t.status}")
        for t in rows.order_by("-pk")[:MOST_RELATED]
    ]


def can_be_paid(transfer: Transfer) -> bool:
    is_held = transfer.is_frozen or transfer.is_waiting or transfer.awaits_approval
    return transfer.is_open and not is_held


@admin.register(Wallet)
class WalletAdmin(OpsAdmin):
    list_display = ("id", "user", "held", "status", "mode", "created_at")
    fields = list_display[1:]
    list_filter = ("is_frozen", "mode")
    list_select_related = ("user",)
    search_fields = (
        "id__exact",
        "user__email__startswith",
        "consents__id__exact",
        "consents__wallet_alias__exact",
    )

    held = staticmethod(money("balance_cents"))

    def get_queryset(self, request: HttpRequest) -> Any:
        return super().get_queryset(request).annotate(balance_cents=balance_of(Kind.WALLET))

    def panels(self, request: HttpRequest, wallet: Wallet) -> dict[str, Any]:
        allowed = wallet.consents.filter(revoked_at=None).select_related("partner")
        latest = history.movements(history.lines_of(wallet)[:MOST_RELATED])
        return {
            "related": [
                *(f"{c.partner} is allowed, as {c.pk}" for c in allowed),
                *_transfer_links(wallet.transfers.all()),
                *(
                    f"{timezone.localtime(m.at):%Y-%m-%d %H:%M} · "
                    f"{format_money(m.amount_cents, wallet.currency)} · {m.title} · {m.reference}"
                    for m in latest
                ),
            ]
        }

    @operation("Freeze", *EITHER, when=lambda wallet: not wallet.is_frozen)
    def freeze(self, wallet: Wallet, *, actor: Actor) -> None:
        """Nothing can be spent or withdrawn. Money can still come in. The owner is mailed."""
        services.set_frozen(wallet_id=wallet.pk, is_frozen=True, actor=actor)

    @operation("Unfreeze", *EITHER, when=lambda wallet: wallet.is_frozen)
    def unfreeze(self, wallet: Wallet, *, actor: Actor) -> None:
        """Its owner can spend and withdraw again, and is mailed."""
        services.set_frozen(wallet_id=wallet.pk, is_frozen=False, actor=actor)

    @operation(
        "Return to its former owner",
        Role.FINANCE,
        form=BankAccountForm,
        when=lambda w: w.user_id is None and w.mode == Mode.LIVE and w.balance(),
    )
    def return_to_owner(self, wallet: Wallet, *, actor: Actor, **account: str) -> None:
        """Make sure that it was theirs. This makes a transfer, which takes two people to pay."""
        transfers.withdraw_from_closed(wallet_id=wallet.pk, bank_account=account, actor=actor)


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

    def paid_into(self, takings: PartnerWallet) -> str:
        return masked(takings.bank_account) if takings.bank_account else "No account yet"

    def panels(self, request: HttpRequest, takings: PartnerWallet) -> dict[str, Any]:
        return {"related": _transfer_links(takings.transfers.all())}

    def describe(self, takings: PartnerWallet) -> str:
        return f"{takings.partner} has {format_money(takings.balance(), takings.currency)}"

    @operation(
        "Set the bank account",
        Role.ADMINISTRATOR,
        form=BankAccountForm,
        when=lambda takings: takings.mode == Mode.LIVE,
    )
    def set_bank_account(self, takings: PartnerWallet, *, actor: Actor, **account: str) -> None:
        """Check it with someone you know at the partner. After a change, settling waits a day."""
        transfers.set_settlement_account(
            partner_wallet_id=takings.pk, bank_account=account, actor=actor
        )

    @operation(
        "Settle", Role.FINANCE, form=SettlementForm, when=lambda t: t.bank_account and t.balance()
    )
    def settle(self, takings: PartnerWallet, *, actor: Actor, amount: str) -> str:
        """This sets the money aside as a bank transfer, which you then pay."""
        cents = parse_amount(amount, takings.currency)
        if amount and not cents:
            raise invalid("amount", "Enter an amount, or leave it empty.")
        transfers.settle_partner(partner_wallet_id=takings.pk, amount_cents=cents, actor=actor)
        return "The settlement is on the work list, under “Withdrawals and settlements”."


@admin.register(Transfer)
class TransferAdmin(OpsAdmin):
    list_display = ("id", "comes_from", "amount", "status", "created_at")
    list_filter = ("status",)
    list_select_related = ("wallet", "partner_wallet", "partner")
    search_fields = ("id__exact", "wallet__id__exact", "external_ref__exact")
    fields = (
        ("comes_from", "status"),
        ("amount", "paid_into"),
        ("needs_two", "approved_by", "wait_until"),
        ("external_ref", "completed_at"),
        "created_at",
    )

    amount = staticmethod(money("amount_cents"))

    def comes_from(self, transfer: Transfer) -> str:
        if transfer.wallet:
            return link_to(transfer.wallet)
        return link_to(transfer.partner_wallet, transfer.partner)

    def paid_into(self, transfer: Transfer) -> str:
        return masked(transfer.bank_account) if transfer.bank_account else "an erased account"

    def describe(self, transfer: Transfer) -> str:
        return f"{self.amount(transfer)} to {self.paid_into(transfer)} ({transfer.pk})"

    @operation("Approve", Role.FINANCE, when=lambda transfer: transfer.awaits_approval)
    def approve(self, transfer: Transfer, *, actor: Actor) -> None:
        """This transfer takes two people. Someone else must then pay it."""
        transfers.approve(transfer_id=transfer.pk, actor=actor)

    @operation("End the wait", Role.FINANCE, when=lambda transfer: transfer.is_waiting)
    def end_wait(self, transfer: Transfer, *, actor: Actor) -> None:
        """It goes to a new bank account. Check that with the owner first, and not by email."""
        transfers.end_wait(transfer_id=transfer.pk, actor=actor)

    @operation("See the full bank details", Role.FINANCE, when=can_be_paid)
    def see_bank_details(self, transfer: Transfer, *, actor: Actor) -> Shown:
        """That you saw them is recorded, and the owner can then no longer cancel."""
        account = transfers.start_paying(transfer_id=transfer.pk, actor=actor)
        facts = {name.replace("_", " ").capitalize(): value for name, value in account.items()}
        return Shown("Bank details", {**facts, "Amount": self.amount(transfer)})

    @operation("Record as paid", Role.FINANCE, form=PaidForm, when=can_be_paid)
    def confirm(self, transfer: Transfer, *, actor: Actor, external_ref: str) -> None:
        """Pay it first. This only records that you have, and tells a parent."""
        transfers.confirm(transfer_id=transfer.pk, external_ref=external_ref, actor=actor)

    @operation("Record as failed", Role.FINANCE, when=lambda transfer: transfer.is_open)
    def fail(self, transfer: Transfer, *, actor: Actor) -> None:
        """Only if it has not been paid. The money goes back to its wallet."""
        transfers.fail(transfer_id=transfer.pk, actor=actor)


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
