"""Records USDT refunds. ChipIn holds no private key, so a person sends each one."""

from django.db import transaction
from django.db.models import Sum

from apps.contributions.models import Refund
from apps.core import audit, work
from apps.core.errors import Conflict, field_error
from apps.invoices.amounts import MIN_MICROS, UNIT, format_usdt
from apps.invoices.event_types import INVOICE_REFUNDED, record_invoice_event
from apps.invoices.models import Conversion, Invoice, InvoiceRefund, InvoiceStatus
from apps.ledger import services as ledger
from apps.ledger.accounts import Kind


@transaction.atomic
def record_partner_refund(
    *, invoice_id: str, txid: str, actor: audit.Actor, micros: int | None = None
) -> InvoiceRefund:
    """Record a refund of a partner's invoice: by default, of all that it still holds."""
    invoice = Invoice.objects.lock(invoice_id)
    if invoice.contribution:
        raise Conflict("Refund this board's payment instead.", reason="boards_invoice")
    if invoice.is_open:
        raise Conflict("This invoice is still open. Cancel it first.", reason="invoice_open")
    if not invoice.held_micros:
        raise Conflict("This invoice holds nothing to refund.", reason="nothing_to_refund")
    if invoice.refunds.filter(txid=txid).exists():
        raise field_error("txid", "That transaction has been recorded for this invoice already.")
    micros = invoice.held_micros if micros is None else micros
    if not 0 < micros <= invoice.held_micros:
        raise field_error(
            "micros", f"At most {format_usdt(invoice.held_micros)} is left to refund."
        )
    if invoice.held_micros - micros <= (invoice.due_micros if invoice.paid_at else 0):
        invoice.flagged_at = None  # the unmatched money has been refunded
    return _record(invoice, micros=micros, txid=txid, actor=actor)


def require_manual_refund(refund: Refund) -> None:
    """Fail a board's USDT refund with instructions for sending it by hand.

    Ops read these before the steps for a refund in rand.
    """
    conversion = Conversion.objects.select_related("invoice").get(payment=refund.payment)
    invoice, contribution = conversion.invoice, conversion.invoice.contribution
    guest = (contribution and contribution.email) or "the guest, by way of the parent,"
    raise work.PermanentError(
        f"Ask {guest} for a TRON address. Do not use the one that paid, which may be an "
        f"exchange's. Send it {format_usdt(_micros_for(refund, conversion))} (TRC-20) from our "
        f"wallet; the payment is at {invoice.address}, index {invoice.address_index}. Then choose "
        "“Record as sent” and “At the provider”, with the transaction id as the reference. "
        "Or, only if they want rand instead:"
    )


def book_usdt_refund(refund: Refund) -> None:
    """Post the USDT side of a settled refund, unless it was paid in rand from the bank."""
    conversion = Conversion.objects.filter(payment=refund.payment_id).first()
    if conversion is None or refund.paid_from_bank:
        return
    invoice = Invoice.objects.lock(conversion.invoice_id)
    micros = _micros_for(refund, conversion)
    invoice_refund = _record(
        invoice, micros=micros, txid=refund.external_ref, refund=refund, actor=audit.SYSTEM
    )
    address, chain = Kind.INVOICE.of(invoice.pk), Kind.CHAIN.of(invoice.network)
    ledger.post("usdt_returned", invoice_refund, ledger.Move(micros, UNIT, address, chain))


def undo_usdt_refund(refund: Refund) -> None:
    """Take back the record of USDT that was never sent. The audit trail keeps its transaction."""
    for sent in InvoiceRefund.objects.filter(refund=refund):
        invoice = Invoice.objects.lock(sent.invoice_id)
        address, chain = Kind.INVOICE.of(invoice.pk), Kind.CHAIN.of(invoice.network)
        ledger.post("usdt_return_undone", sent, ledger.Move(sent.micros, UNIT, chain, address))
        invoice.refunded_micros -= sent.micros
        if invoice.status == InvoiceStatus.REFUNDED:
            invoice.status = InvoiceStatus.PAID
        invoice.save()
        sent.delete()


def _micros_for(refund: Refund, conversion: Conversion) -> int:
    """Return the refund's share of the USDT paid, whatever the rate is now.

    Partial refunds add up to the whole.
    """
    payment = refund.payment
    earlier = payment.refunds.filter(created_at__lte=refund.created_at).exclude(
        created_at=refund.created_at, pk__gte=refund.pk
    )
    before_cents: int = earlier.aggregate(total=Sum("amount_cents", default=0))["total"]

    def share(cents: int) -> int:
        return conversion.micros * cents // payment.amount_cents

    return share(before_cents + refund.amount_cents) - share(before_cents)


def _record(
    invoice: Invoice, *, micros: int, txid: str, actor: audit.Actor, refund: Refund | None = None
) -> InvoiceRefund:
    invoice_refund = invoice.refunds.create(
        **invoice.tenant.columns, micros=micros, txid=txid, refund=refund
    )
    invoice.refunded_micros += micros
    if invoice.status == InvoiceStatus.PAID and invoice.held_micros < MIN_MICROS:
        invoice.status = InvoiceStatus.REFUNDED
    invoice.save()
    record_invoice_event(INVOICE_REFUNDED, invoice, actor=actor, refund=invoice_refund)
    return invoice_refund
