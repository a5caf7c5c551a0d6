"""Books a board's invoice in rand. The caller holds the locks of the board and the invoice.

R200 paid as 10.85 USDT is two entries. The USDT moves from `chain` to the invoice's account, and
the rand from `provider:usdt` to the pot and to fees, as it would from any provider.
"""

from apps.boards.models import BoardStatus
from apps.contributions.booking import book_payment
from apps.contributions.models import Contribution, Payment
from apps.contributions.payment_updates import record_progress
from apps.core import audit
from apps.gateways.types import Outcome
from apps.invoices.models import PROVIDER, Conversion, Invoice, Problem, TransferStatus


def book(
    invoice: Invoice, *, micros: int, cents: int, actor: audit.Actor, problem: str = ""
) -> None:
    """Book a payment in rand, and record the USDT that it was converted from."""
    earlier = invoice.conversions.count()
    payment = book_payment(
        contribution_id=invoice.contribution_id,
        provider=PROVIDER,
        mode=invoice.mode,
        provider_ref=f"{invoice.address}:{earlier + 1}" if earlier else invoice.address,
        amount_cents=cents,
        currency=invoice.currency,
        problem=problem,
        actor=actor,
    )
    Conversion.objects.create(invoice=invoice, payment=payment, micros=micros)


def book_to_suspense(invoice: Invoice, *, micros: int, actor: audit.Actor) -> None:
    """Book unmatched USDT to suspense at the invoice's rate. Less than a cent waits for more."""
    if not (cents := invoice.total_cents * micros // invoice.due_micros):
        return
    contribution = Contribution.objects.select_related("board").get(invoice=invoice)
    is_auto_refunded = (
        contribution.is_paid
        or contribution.board.status == BoardStatus.CANCELLED
        or contribution.board.has_no_recipient
    )
    problem: str = Payment.Problem.WRONG_AMOUNT
    if micros == invoice.due_micros and is_auto_refunded:
        problem = ""  # book_payment sees which of the two it is, and refunds it
    elif invoice.problem == Problem.PAID_LATE:
        problem = Payment.Problem.PAID_LATE  # the rate has lapsed, so a person decides
    book(invoice, micros=micros, cents=cents, problem=problem, actor=actor)
    invoice.placed_micros += micros


def update_contribution_status(invoice: Invoice, *, actor: audit.Actor) -> None:
    """Mark an unpaid contribution as pending or failed, following its invoice's transfers."""
    if invoice.contribution_id is None or invoice.conversions.exists():
        return  # once there is a payment, it decides what becomes of the contribution
    transfers = list(invoice.transfers.all())
    if any(each.is_valid for each in transfers):
        record_outcome(invoice.contribution_id, Outcome.PENDING, actor=actor)
    elif not invoice.is_open or any(each.status == TransferStatus.FAILED for each in transfers):
        record_outcome(invoice.contribution_id, Outcome.FAILED, actor=actor)


def record_outcome(contribution_id: str, outcome: Outcome, *, actor: audit.Actor) -> None:
    """Record a contribution's outcome, and take it off the gateway polling schedule."""
    record_progress(contribution_id=contribution_id, outcome=outcome, actor=actor, is_latest=True)
    # There is no gateway to poll later.
    Contribution.objects.filter(pk=contribution_id, check_at__isnull=False).update(check_at=None)
