"""Admin pages for families' wallets."""

from typing import Any

from django.contrib import admin
from django.http import HttpRequest
from django.utils import timezone

from apps.core.audit import Actor
from apps.core.formats.money import format_money
from apps.core.modes import Mode
from apps.ledger.accounts import Kind
from apps.ledger.services import balance_of
from apps.ops.admin.base import OpsAdmin, money, operation
from apps.ops.admin.transfers import MAX_RELATED, BankAccountForm, transfer_links
from apps.ops.roles import FINANCE_OR_ADMINISTRATOR, Role
from apps.wallets import history, recovery, services, transfers, unclaimed
from apps.wallets.models import (
    Wallet,
)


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
        latest = history.movements(history.ledger_lines(wallet)[:MAX_RELATED])
        return {
            "related": [
                *(f"{c.partner} is allowed, as {c.pk}" for c in allowed),
                *transfer_links(wallet.transfers.all()),
                *(
                    f"{timezone.localtime(m.at):%Y-%m-%d %H:%M} · "
                    f"{format_money(m.amount_cents, wallet.currency)} · {m.title} · {m.reference}"
                    for m in latest
                ),
            ]
        }

    @operation("Freeze", *FINANCE_OR_ADMINISTRATOR, when=lambda wallet: not wallet.is_frozen)
    def freeze(self, wallet: Wallet, *, actor: Actor) -> None:
        """Nothing can be spent or withdrawn. Money can still come in. The owner is mailed."""
        services.set_frozen(wallet_id=wallet.pk, is_frozen=True, actor=actor)

    @operation("Unfreeze", *FINANCE_OR_ADMINISTRATOR, when=lambda wallet: wallet.is_frozen)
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

    @operation("Recover the loss", Role.FINANCE, when=lambda w: w.balance() and recovery.owed_by(w))
    def recover_loss(self, wallet: Wallet, *, actor: Actor) -> None:
        """A pot that it received was charged back. That is taken from what it holds now."""
        recovery.recover_from_wallet(wallet_id=wallet.pk, actor=actor)

    @operation(
        "Move to unclaimed money", Role.FINANCE, when=lambda w: w.user_id is None and w.balance()
    )
    def mark_unclaimed(self, wallet: Wallet, *, actor: Actor) -> None:
        """For a former owner who cannot be found. The money stays theirs."""
        unclaimed.mark_unclaimed(wallet_id=wallet.pk, actor=actor)

    @operation("Restore from unclaimed money", Role.FINANCE, when=unclaimed.unclaimed_cents)
    def restore(self, wallet: Wallet, *, actor: Actor) -> None:
        """It is in the wallet again, to be returned to its former owner."""
        unclaimed.restore(wallet_id=wallet.pk, actor=actor)
