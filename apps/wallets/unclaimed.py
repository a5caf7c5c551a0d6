"""Sets aside money in a wallet whose owner has deleted their account, and cannot be found."""

from django.db import transaction

from apps.core import audit
from apps.core.errors import Conflict
from apps.ledger import services as ledger
from apps.ledger.accounts import Kind
from apps.wallets import services
from apps.wallets.models import Adjustment, Wallet


def unclaimed_cents(wallet: Wallet) -> int:
    return ledger.balance(Kind.UNCLAIMED.of(wallet.pk))


@transaction.atomic
def mark_unclaimed(*, wallet_id: str, actor: audit.Actor) -> None:
    wallet = Wallet.objects.lock(wallet_id)
    if wallet.user_id or not (cents := wallet.balance()):
        raise Conflict("This is not a closed wallet with money in it.", reason="not_closed")
    _move(wallet, -cents, actor)


@transaction.atomic
def restore(*, wallet_id: str, actor: audit.Actor) -> None:
    wallet = Wallet.objects.lock(wallet_id)
    if not (cents := unclaimed_cents(wallet)):
        raise Conflict("None of this wallet’s money is unclaimed.", reason="not_unclaimed")
    _move(wallet, cents, actor)


def _move(wallet: Wallet, cents: int, actor: audit.Actor) -> None:
    source = Kind.UNCLAIMED.of(wallet.pk)
    services.adjust(wallet, Adjustment.Kind.UNCLAIMED, cents, source=source, actor=actor)
