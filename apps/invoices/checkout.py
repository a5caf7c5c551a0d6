"""USDT as a payment method for guests."""

from django.db import transaction
from django.http import HttpRequest
from django.utils.translation import gettext_lazy, gettext_noop

from apps.boards.models import BoardStatus, DreamBoard
from apps.contributions.abandoned import abandon_stale
from apps.contributions.models import Contribution, Refund
from apps.contributions.payment_methods import PaymentMethod
from apps.core import audit
from apps.core.errors import Conflict
from apps.gateways.types import GatewayUnavailableError, Outcome
from apps.invoices import pots, rates, refunds, services
from apps.invoices.amounts import InvoiceCurrency
from apps.invoices.chain.addresses import UnusableKeyError
from apps.invoices.chain.networks import usdt_config
from apps.invoices.models import PROVIDER, Invoice


class UsdtPayment(PaymentMethod):
    provider = PROVIDER
    title = gettext_lazy("Crypto")
    label = gettext_lazy("USDT on TRON")

    @classmethod
    def available(cls, request: HttpRequest, board: DreamBoard) -> list[PaymentMethod]:
        config = usdt_config(board.mode)
        return [cls()] if config and config.xpub and board.currency == InvoiceCurrency.ZAR else []

    def begin(self, contribution: Contribution) -> str:
        rates.refresh_rate(mode=contribution.mode, currency=contribution.currency)
        try:
            return get_or_create_invoice(contribution_id=contribution.pk).get_absolute_url()
        except (Conflict, UnusableKeyError) as error:
            actor = audit.SYSTEM.because(str(error))
            pots.record_outcome(contribution.pk, Outcome.FAILED, actor=actor)
            raise GatewayUnavailableError(str(error)) from error

    @classmethod
    def send_refund(cls, refund: Refund) -> None:
        refunds.require_manual_refund(refund)

    @classmethod
    def refund_settled(cls, refund: Refund) -> None:
        refunds.book_usdt_refund(refund)

    @classmethod
    def refund_returned(cls, refund: Refund) -> None:
        refunds.undo_usdt_refund(refund)


def fail_contributions_without_invoice() -> None:
    """Fail stale USDT contributions that have no invoice.

    A process that dies between storing the contribution and its invoice leaves nothing to expire.
    """
    abandon_stale(Contribution.objects.filter(provider=PROVIDER, invoice=None))


@transaction.atomic
def get_or_create_invoice(*, contribution_id: str) -> Invoice:
    """Return the contribution's invoice, creating it once however often the form is sent."""
    contribution = Contribution.objects.lock(contribution_id)
    if invoice := Invoice.objects.filter(contribution=contribution).first():
        return invoice
    if contribution.board.status == BoardStatus.CANCELLED:
        raise Conflict("The board has just been cancelled.", reason="board_not_open")
    # It names no child, since an invoice is kept after a family's details are erased.
    title = gettext_noop("Birthday gift")
    return services.create_invoice(
        tenant=contribution.tenant,
        contribution=contribution,
        title=title,
        items=[{"name": title, "quantity": 1, "unit_price_cents": contribution.amount_cents}],
        currency=contribution.currency,
        actor=audit.GUEST,
    )
