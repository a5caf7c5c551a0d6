"""Makes purchases from partners: reserve in the request, then settle or release in a worker.

Each step is one transaction under the wallet's lock, so a worker that dies changes nothing.
"""

from typing import Any

from django.db import transaction
from django.utils import timezone

from apps.core import audit, work
from apps.core.errors import Conflict
from apps.core.formats.money import format_money
from apps.ledger import services as ledger
from apps.ledger.accounts import Account
from apps.wallets import consents, services
from apps.wallets.event_types import TRANSACTION_COMPLETED, TRANSACTION_FAILED, TRANSACTION_REVERSED
from apps.wallets.mails import mail_owner
from apps.wallets.models import Consent, PartnerWallet, Purchase, PurchaseStatus, WalletStatus
from apps.wallets.services import WalletDeclinedError


@transaction.atomic
def reserve_purchase(
    *,
    consent_id: str,
    amount_cents: int,
    currency: str,
    actor: audit.Actor,
    description: str = "",
    metadata: dict[str, Any] | None = None,
) -> Purchase:
    """Create a pending purchase and reserve its money.

    Raises `Consent.DoesNotExist` if the consent was revoked.
    """
    services.require_enabled()
    consent = consents.lock_consent(consent_id)
    wallet = consent.wallet
    if consent.revoked_at:
        raise Consent.DoesNotExist
    if currency != wallet.currency:
        raise WalletDeclinedError(
            f"This wallet holds {wallet.currency}.", reason="currency_mismatch"
        )
    services.require_active(wallet)
    services.require_balance(wallet, amount_cents)
    if (left_cents := consents.left_this_month(consent)) < amount_cents:
        left = format_money(left_cents, currency)
        raise WalletDeclinedError(
            f"Only {left} is left of this month’s limit.", reason="limit_reached"
        )
    partner_wallet, _is_new = PartnerWallet.objects.get_or_create(
        **consent.tenant.columns, defaults={"currency": currency}
    )
    purchase = Purchase.objects.create(
        **consent.tenant.columns,
        consent=consent,
        partner_wallet=partner_wallet,
        currency=currency,
        amount_cents=amount_cents,
        description=description,
        metadata=metadata or {},
    )
    _book("reserved", purchase, wallet.account, purchase.reserve, actor)
    work.enqueue_on_commit(Purchase)
    return purchase


@work.handler(Purchase)
@transaction.atomic
def settle_purchase(row: Purchase) -> None:
    """Pay a pending purchase to the partner, or release it if it is no longer allowed."""
    purchase = _lock(row.pk)
    if purchase.status != PurchaseStatus.PENDING:
        return
    if reason := _failure_reason(purchase):
        _release(purchase, reason, audit.SYSTEM)
        return
    _save(purchase, status=PurchaseStatus.COMPLETED, completed_at=timezone.now())
    _book("settled", purchase, purchase.reserve, purchase.partner_wallet.account, audit.SYSTEM)
    TRANSACTION_COMPLETED.record(transaction=purchase)
    _mail_owner_about(purchase, "wallet_purchase")


@transaction.atomic
def release_purchase(*, purchase_id: str, actor: audit.Actor) -> None:
    """Fail a pending purchase, and return its money to the wallet."""
    purchase = _lock(purchase_id)
    if purchase.status != PurchaseStatus.PENDING:
        raise _status_conflict(purchase)
    _release(purchase, "processing_error", actor)


@transaction.atomic
def reverse_purchase(*, purchase_id: str, actor: audit.Actor, reason: str = "") -> Purchase:
    """Return the whole amount to the wallet, whatever has become of the wallet or the consent."""
    purchase = _lock(purchase_id)
    if purchase.status == PurchaseStatus.REVERSED:
        return purchase
    if purchase.status == PurchaseStatus.FAILED:
        raise _status_conflict(purchase)
    source = _require_partner_balance(purchase) if purchase.completed_at else purchase.reserve
    _save(
        purchase, status=PurchaseStatus.REVERSED, reversed_at=timezone.now(), reversal_reason=reason
    )
    _book("reversed", purchase, source, purchase.consent.wallet.account, actor)
    TRANSACTION_REVERSED.record(transaction=purchase)
    _mail_owner_about(purchase, "wallet_reversal")
    return purchase


def _lock(purchase_id: str) -> Purchase:
    consent_id = Purchase.objects.values_list("consent_id", flat=True).get(pk=purchase_id)
    return consents.lock_consent(consent_id).purchases.get(pk=purchase_id)


def _failure_reason(purchase: Purchase) -> str:
    if purchase.consent.revoked_at:
        return "consent_revoked"
    if purchase.consent.wallet.status != WalletStatus.ACTIVE:
        return "wallet_inactive"
    if not purchase.partner.is_active:
        return "partner_inactive"
    # The last attempt gives the money back, rather than leave it reserved.
    return "processing_error" if purchase.attempts > len(purchase.retry_delays) else ""


def _release(purchase: Purchase, reason: str, actor: audit.Actor) -> None:
    _save(purchase, status=PurchaseStatus.FAILED, failure_reason=reason)
    _book("released", purchase, purchase.reserve, purchase.consent.wallet.account, actor)
    TRANSACTION_FAILED.record(transaction=purchase)


def _require_partner_balance(purchase: Purchase) -> Account:
    """Lock the partner's wallet and return its account, if its balance covers the purchase.

    Without this check, buying, being settled and then reversing would make money from nothing.
    """
    partner_wallet = services.lock_partner_wallet(purchase.partner_wallet_id)
    if partner_wallet.balance() < purchase.amount_cents:
        raise Conflict(
            "Your takings have been settled, and what is left does not cover this. "
            "Try again after further sales, or refund the customer yourself.",
            reason="partner_balance_too_low",
        )
    return partner_wallet.account


def _status_conflict(purchase: Purchase) -> Conflict:
    return Conflict(
        f"This transaction is {purchase.status}.", reason=f"transaction_{purchase.status}"
    )


def _save(purchase: Purchase, **changes: Any) -> None:
    """Save only these fields, because the worker's lease is in the same row."""
    changes["updated_at"] = timezone.now()
    for name, value in changes.items():
        setattr(purchase, name, value)
    purchase.save(update_fields=changes)


def _book(
    step: str, purchase: Purchase, source: Account, target: Account, actor: audit.Actor
) -> None:
    move = ledger.Move(purchase.amount_cents, purchase.currency, source, target)
    ledger.post(f"purchase_{step}", purchase, move)
    audit.record(f"purchase.{step}", purchase, actor=actor, amount_cents=purchase.amount_cents)


def _mail_owner_about(purchase: Purchase, template: str) -> None:
    mail_owner(purchase.consent.wallet, template, dedupe_key=purchase.pk, purchase=purchase)
