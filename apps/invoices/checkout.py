"""USDT as a guest's way to pay a board."""

from django.db import transaction
from django.http import HttpRequest
from django.utils.translation import gettext as _

from apps.boards.models import BoardStatus, DreamBoard
from apps.contributions.abandoned import abandon_stranded
from apps.contributions.guest.ways import Way
from apps.contributions.models import Contribution
from apps.core import audit
from apps.core.errors import Conflict
from apps.gateways.types import Outcome, Unavailable
from apps.invoices import pots, rates, services
from apps.invoices.amounts import InvoiceCurrency
from apps.invoices.chain.addresses import UnusableKey
from apps.invoices.chain.networks import setup_of
from apps.invoices.models import PROVIDER, Invoice


def ways_to_pay(request: HttpRequest, board: DreamBoard) -> list[Way]:
    setup = setup_of(board.mode)
    if not (setup and setup.xpub and board.currency == InvoiceCurrency.ZAR):
        return []
    return [Way(PROVIDER, PROVIDER, label=_("USDT on TRON"), method=_("Crypto"), begin=_begin)]


def fail_contributions_without_invoice() -> None:
    """A process that dies between storing the one and the other leaves nothing to expire."""
    abandon_stranded(Contribution.objects.filter(provider=PROVIDER, invoice=None))


@transaction.atomic
def invoice_for(*, contribution_id: str) -> Invoice:
    """The same one, however often the form is sent."""
    contribution = Contribution.objects.lock(contribution_id)
    if invoice := Invoice.objects.filter(contribution=contribution).first():
        return invoice
    if contribution.board.status == BoardStatus.CANCELLED:
        raise Conflict("The board has just been cancelled.", reason="board_not_open")
    # It names no child, since an invoice is kept after a family's details are erased.
    title = _("Birthday gift")
    return services.create_invoice(
        tenant=contribution.tenant,
        contribution=contribution,
        title=title,
        items=[{"name": title, "quantity": 1, "unit_price_cents": contribution.amount_cents}],
        currency=contribution.currency,
        actor=audit.GUEST,
    )


def _begin(contribution: Contribution) -> str:
    rates.refresh_rate(mode=contribution.mode, currency=contribution.currency)
    try:
        return invoice_for(contribution_id=contribution.pk).get_absolute_url()
    except (Conflict, UnusableKey) as error:
        pots.note_outcome(contribution.pk, Outcome.FAILED, actor=audit.SYSTEM.because(str(error)))
        raise Unavailable(str(error)) from error
