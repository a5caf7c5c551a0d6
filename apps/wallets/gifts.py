"""Chipping in on a board from a wallet, and refunds of that."""

from django.conf import settings
from django.db import transaction
from django.http import HttpRequest
from django.utils.translation import gettext as _

from apps.accounts.models import User
from apps.boards.models import DreamBoard
from apps.contributions.abandoned import abandon_stranded
from apps.contributions.booking import book_own_payment
from apps.contributions.guest.outcome import thanks_url
from apps.contributions.guest.ways import Way
from apps.contributions.models import Contribution, Refund
from apps.contributions.refunds.booking import lock_payment, settle_refund
from apps.contributions.reports import note_progress
from apps.core import audit
from apps.core.errors import Conflict
from apps.core.money import format_money
from apps.gateways.types import Outcome
from apps.wallets import services
from apps.wallets.mails import tell_owner
from apps.wallets.models import Gift, Wallet, WalletStatus

PROVIDER = "wallet"
# The reference of a refund that went back to its wallet, and not by ops' hand to a bank.
REFUNDED_TO_WALLET = "To the wallet"


def ways_to_pay(request: HttpRequest, board: DreamBoard) -> list[Way]:
    if not (settings.WALLETS_ENABLED and isinstance(request.user, User)):
        return []
    wallets = Wallet.objects.filter(user=request.user, currency=board.currency, mode=board.mode)
    if (wallet := wallets.first()) is None:
        return []
    balance_cents = wallet.balance()
    is_usable = wallet.status == WalletStatus.ACTIVE and balance_cents > 0
    # A form that was shown before the wallet changed is told why it cannot pay.
    if not is_usable and request.POST.get("provider") != PROVIDER:
        return []

    def begin(contribution: Contribution) -> str:
        actor = audit.Actor("parent", str(wallet.user_id))
        try:
            pay_from_wallet(contribution_id=contribution.pk, wallet_id=wallet.pk, actor=actor)
        except Conflict:
            note_progress(contribution_id=contribution.pk, outcome=Outcome.FAILED, actor=actor)
            # There is no provider to ask about it later.
            Contribution.objects.filter(pk=contribution.pk).update(check_at=None)
            raise
        return thanks_url(contribution)

    label = _("%(balance)s to spend") % {"balance": format_money(balance_cents, wallet.currency)}
    return [Way(PROVIDER, PROVIDER, label, _("My wallet"), begin, acts_for_user=True)]


def fail_gifts_never_paid() -> None:
    abandon_stranded(Contribution.objects.filter(provider=PROVIDER))


@transaction.atomic
def pay_from_wallet(*, contribution_id: str, wallet_id: str, actor: audit.Actor) -> None:
    contribution = Contribution.objects.lock(contribution_id)
    if contribution.is_paid:
        return  # the same form, sent twice at once
    wallet = Wallet.objects.lock(wallet_id)
    services.require_enabled()
    services.require_active(wallet)
    services.require_balance(wallet, contribution.amount_cents)
    payment = book_own_payment(contribution, actor=actor, source=wallet.account)
    Gift.objects.create(payment=payment, wallet=wallet)
    tell_owner(wallet, "wallet_gift", occasion=payment.pk, contribution=contribution)


@transaction.atomic
def refund_to_wallet(refund: Refund) -> None:
    payment = lock_payment(refund.payment_id)
    refund = payment.refunds.get(pk=refund.pk)
    if refund.completed_at:
        return
    wallet = Wallet.objects.lock(Gift.objects.get(payment=payment).wallet_id)
    settle_refund(refund, actor=audit.SYSTEM, external_ref=REFUNDED_TO_WALLET, into=wallet.account)
    tell_owner(wallet, "wallet_refund", occasion=refund.pk, amount_cents=refund.amount_cents)
