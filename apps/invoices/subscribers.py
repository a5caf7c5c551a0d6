from apps.boards.event_types import BOARD_UPDATED
from apps.boards.models import BoardStatus, DreamBoard
from apps.core import audit
from apps.invoices.models.invoice import SHORT_STATUSES, Invoice
from apps.invoices.services import cancel_invoice


@BOARD_UPDATED.subscribe
def cancel_invoices_of_cancelled_board(*, dream_board: DreamBoard) -> None:
    """Cancel the unpaid invoices of a cancelled board.

    A board that merely closes keeps its invoices: USDT on its way makes a further payout.
    """
    if dream_board.status == BoardStatus.CANCELLED:
        waiting = Invoice.objects.filter(contribution__board=dream_board, status__in=SHORT_STATUSES)
        for invoice_id in waiting.values_list("pk", flat=True):
            cancel_invoice(invoice_id=invoice_id, actor=audit.SYSTEM)
