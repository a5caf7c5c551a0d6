"""Exports and closes a user's wallets, for "download my data" and "delete my account"."""

from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

from django.db.models import QuerySet
from django.utils.translation import gettext as _

from apps.accounts.models import User
from apps.boards.banks import masked
from apps.contributions.models import Refund
from apps.core import audit
from apps.core.formats.money import format_money
from apps.core.modes import Mode
from apps.core.postgres.reading import chunks, stream
from apps.payouts.models import UNPAID_STATUSES, Payout
from apps.wallets import consents, history
from apps.wallets.models import OPEN_TRANSFER_STATUSES, Purchase, PurchaseStatus, Transfer, Wallet
from apps.wallets.serializers import PurchaseSerializer

# What a partner typed about a purchase, such as a phone number.
PURCHASE_BLANKS: dict[str, Any] = {"metadata": {}, "description": None, "reversal_reason": None}


def export_wallets(user: User) -> Iterator[dict[str, Any]]:
    """Return the wallets for `json_parts`, which reads their long lists as it writes them."""
    return (
        {
            "id": wallet.pk,
            "currency": wallet.currency,
            "mode": wallet.mode,
            "status": wallet.status,
            "balance_cents": wallet.balance(),
            "history": (
                asdict(each)
                for lines in chunks(stream(history.ledger_lines(wallet)))
                for each in history.movements(lines)
            ),
            "consents": (
                {
                    "partner": consent.partner.name,
                    "monthly_limit_cents": consent.monthly_limit_cents,
                    "created_at": consent.created_at,
                    "revoked_at": consent.revoked_at,
                    "purchases": map(
                        PurchaseSerializer().to_representation, stream(consent.purchases.all())
                    ),
                }
                for consent in wallet.consents.select_related("partner")
            ),
            "withdrawals": [_export_withdrawal(each) for each in wallet.transfers.order_by("pk")],
        }
        for wallet in Wallet.objects.filter(user=user).order_by("pk")
    )


def closing_blockers(user: User) -> list[str]:
    """Return the reasons why this user's wallets cannot be closed yet, worded for them."""
    wallets = Wallet.objects.filter(user=user, mode=Mode.LIVE)
    blockers = []
    for wallet in wallets:
        if wallet.is_frozen:
            blockers.append(_("Your wallet is frozen. Please write to us first."))
        elif cents := wallet.balance():
            advice = _("Your wallet holds %(balance)s. Please withdraw it first.")
            blockers.append(advice % {"balance": format_money(cents, wallet.currency)})
    in_flight = (
        Transfer.objects.filter(wallet__in=wallets, status__in=OPEN_TRANSFER_STATUSES),
        Purchase.objects.filter(consent__wallet__in=wallets, status=PurchaseStatus.PENDING),
        Refund.objects.filter(payment__wallet_gift__wallet__in=wallets, completed_at=None),
        # Someone else's board can name this address.
        Payout.objects.to_wallets().filter(
            mode=Mode.LIVE, status__in=UNPAID_STATUSES, recipient_data__email=user.email
        ),
    )
    if any(rows.exists() for rows in in_flight):
        blockers.append(_("Money is on its way into or out of your wallet. Please wait for it."))
    return blockers


def lock_wallets(user: User) -> list[Wallet]:
    return list(Wallet.objects.filter(user=user).select_for_update(no_key=True).order_by("pk"))


def close_wallets(wallets: list[Wallet], *, actor: audit.Actor) -> QuerySet[Purchase]:
    """Detach wallets from their owner, erase their personal data, and return their purchases.

    The caller holds the wallets' locks, and must blank the purchases' events too.
    """
    for wallet in wallets:
        for consent in wallet.consents.all():
            consents.revoke(consent_id=consent.pk, actor=actor)
        wallet.transfers.update(bank_account=None, form_key="")
        wallet.user = None
        wallet.save()
        audit.record("wallet.closed", wallet, actor=actor)
    purchases = Purchase.objects.filter(consent__wallet__in=wallets)
    purchases.update(metadata={}, description="", reversal_reason="")
    return purchases


def _export_withdrawal(transfer: Transfer) -> dict[str, Any]:
    account = transfer.bank_account
    return {
        "id": transfer.pk,
        "amount_cents": transfer.amount_cents,
        "status": transfer.status,
        "holder": account["holder"],
        "bank_account": masked(account),
        "reference": transfer.external_ref,
        "created_at": transfer.created_at,
    }
