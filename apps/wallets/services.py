"""Opens wallets, changes their state, and makes the checks that come before any spending."""

from django.conf import settings
from django.db import transaction
from django.utils.translation import gettext as _

from apps.accounts.models import User
from apps.core import audit
from apps.core.errors import Conflict
from apps.core.formats.money import format_money
from apps.ledger import services as ledger
from apps.ledger.accounts import Account
from apps.partners.models import Partner
from apps.payouts.models import Payout
from apps.wallets.mails import mail_owner
from apps.wallets.models import Adjustment, PartnerWallet, Wallet, WalletStatus


class WalletDeclinedError(Conflict):
    """The wallet cannot pay this."""


def lock_or_create_wallet(user: User, *, currency: str, mode: str) -> Wallet:
    """Lock the user's wallet for this currency and mode, creating it if they have none."""
    wallets = Wallet.objects.select_for_update(no_key=True)
    wallet, is_new = wallets.get_or_create(user=user, currency=currency, mode=mode, is_spare=False)
    if is_new:
        audit.record("wallet.opened", wallet, actor=audit.SYSTEM)
    return wallet


def lock_partner_wallet(partner_wallet_id: str) -> PartnerWallet:
    """Lock a partner's wallet. This comes after any family wallet's lock."""
    return PartnerWallet.objects.select_for_update(no_key=True).get(pk=partner_wallet_id)


@transaction.atomic
def set_paused(*, wallet_id: str, is_paused: bool, actor: audit.Actor) -> None:
    wallet = Wallet.objects.lock(wallet_id)
    if wallet.is_paused != is_paused:
        wallet.is_paused = is_paused
        wallet.save()
        audit.record("wallet.paused" if is_paused else "wallet.resumed", wallet, actor=actor)


@transaction.atomic
def set_frozen(*, wallet_id: str, is_frozen: bool, actor: audit.Actor) -> None:
    wallet = Wallet.objects.lock(wallet_id)
    if wallet.is_frozen != is_frozen:
        wallet.is_frozen = is_frozen
        wallet.save()
        audit.record("wallet.frozen" if is_frozen else "wallet.unfrozen", wallet, actor=actor)
        mail_owner(
            wallet, "wallet_frozen", dedupe_key=f"{wallet.pk}:{wallet.updated_at.timestamp()}"
        )


def adjust(
    wallet: Wallet | PartnerWallet,
    kind: str,
    cents: int,
    *,
    source: Account,
    actor: audit.Actor,
    payout: Payout | None = None,
    external_ref: str = "",
) -> Adjustment:
    """Move cents from `source` into a wallet or, below zero, back. The caller holds its lock."""
    is_a_partners = isinstance(wallet, PartnerWallet)
    adjustment = Adjustment.objects.create(
        **{"partner_wallet" if is_a_partners else "wallet": wallet},
        partner_id=getattr(wallet, "partner_id", None) or Partner.built_in().pk,
        mode=wallet.mode,
        payout=payout,
        kind=kind,
        amount_cents=cents,
        external_ref=external_ref,
    )
    move = ledger.Move(cents, wallet.currency, source, wallet.account)
    ledger.post(f"wallet_{kind}", adjustment, move)
    audit.record(f"wallet.{kind}", wallet, actor=actor, amount_cents=cents)
    return adjustment


def require_enabled() -> None:
    if not settings.WALLETS_ENABLED:
        raise Conflict(_("Spending from wallets is switched off."), reason="wallets_disabled")


def require_active(wallet: Wallet) -> None:
    if wallet.status != WalletStatus.ACTIVE:
        message = _("This wallet is frozen.") if wallet.is_frozen else _("This wallet is paused.")
        raise WalletDeclinedError(message, reason="wallet_inactive")


def require_balance(wallet: Wallet, amount_cents: int) -> None:
    """Raise `WalletDeclinedError` if the balance is too low. The caller holds the wallet's lock."""
    if (balance_cents := wallet.balance()) < amount_cents:
        raise WalletDeclinedError(
            _("The wallet holds only %(balance)s.")
            % {"balance": format_money(balance_cents, wallet.currency)},
            reason="insufficient_balance",
        )
