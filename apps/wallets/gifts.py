"""Pays contributions from a wallet, and refunds them to it."""

from django.conf import settings
from django.db import transaction
from django.http import HttpRequest
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from apps.accounts.models import User
from apps.boards.models import DreamBoard
from apps.contributions.abandoned import abandon_stale
from apps.contributions.booking import book_internal_payment
from apps.contributions.models import Contribution, Refund
from apps.contributions.payment_methods import PaymentMethod
from apps.contributions.payment_updates import record_progress
from apps.contributions.refunds.booking import lock_payment, settle_refund
from apps.core import audit
from apps.core.errors import Conflict
from apps.core.formats.money import format_money
from apps.gateways.types import Outcome
from apps.wallets import services
from apps.wallets.mails import mail_owner
from apps.wallets.models import Gift, Wallet, WalletStatus

PROVIDER = "wallet"
# The reference of a refund that went back to its wallet, and not by ops' hand to a bank.
REFUNDED_TO_WALLET = "To the wallet"


class WalletPayment(PaymentMethod):
    provider = PROVIDER
    title = gettext_lazy("My wallet")
    acts_for_user = True

    def __init__(self, wallet: Wallet, balance_cents: int) -> None:
        self._wallet = wallet
        balance = format_money(balance_cents, wallet.currency)
        self.label = _("%(balance)s to spend") % {"balance": balance}

    @classmethod
    def available(cls, request: HttpRequest, board: DreamBoard) -> list[PaymentMethod]:
        if not (settings.WALLETS_ENABLED and isinstance(request.user, User)):
            return []
        wallets = Wallet.objects.filter(user=request.user, currency=board.currency, mode=board.mode)
        if (wallet := wallets.order_by("is_spare").first()) is None:
            return []
        balance_cents = wallet.balance()
        is_usable = wallet.status == WalletStatus.ACTIVE and balance_cents > 0
        # A form that was shown before the wallet changed is told why it cannot pay.
        if not is_usable and request.POST.get("provider") != PROVIDER:
            return []
        return [cls(wallet, balance_cents)]

    def begin(self, contribution: Contribution) -> str:
        actor = audit.Actor("parent", str(self._wallet.user_id))
        try:
            pay_from_wallet(contribution_id=contribution.pk, wallet_id=self._wallet.pk, actor=actor)
        except Conflict:
            record_progress(contribution_id=contribution.pk, outcome=Outcome.FAILED, actor=actor)
            # There is no provider to poll later.
            Contribution.objects.filter(pk=contribution.pk).update(check_at=None)
            raise
        return contribution.thanks_url

    @classmethod
    def send_refund(cls, refund: Refund) -> None:
        refund_to_wallet(refund)

    @classmethod
    def refund_returned(cls, refund: Refund) -> None:
        if not refund.paid_from_bank:
            raise Conflict("A refund into a wallet cannot bounce.", reason="in_wallet")


def abandon_unpaid_gifts() -> None:
    abandon_stale(Contribution.objects.filter(provider=PROVIDER))


@transaction.atomic
def pay_from_wallet(*, contribution_id: str, wallet_id: str, actor: audit.Actor) -> None:
    contribution = Contribution.objects.lock(contribution_id)
    if contribution.is_paid:
        return  # the same form, sent twice at once
    wallet = Wallet.objects.lock(wallet_id)
    services.require_enabled()
    services.require_active(wallet)
    services.require_balance(wallet, contribution.amount_cents)
    payment = book_internal_payment(contribution, actor=actor, source=wallet.account)
    Gift.objects.create(payment=payment, wallet=wallet)
    mail_owner(wallet, "wallet_gift", dedupe_key=payment.pk, contribution=contribution)


@transaction.atomic
def refund_to_wallet(refund: Refund) -> None:
    payment = lock_payment(refund.payment_id)
    refund = payment.refunds.get(pk=refund.pk)
    if refund.completed_at:
        return
    wallet = Wallet.objects.lock(Gift.objects.get(payment=payment).wallet_id)
    settle_refund(refund, actor=audit.SYSTEM, external_ref=REFUNDED_TO_WALLET, into=wallet.account)
    mail_owner(wallet, "wallet_refund", dedupe_key=refund.pk, amount_cents=refund.amount_cents)
