from typing import Any

from apps.core import audit
from apps.events.log import EventType
from apps.invoices.models import Invoice
from apps.invoices.serializers import (
    InvoicePaymentSerializer,
    InvoiceRefundSerializer,
    InvoiceSerializer,
)

_INVOICE: dict[str, Any] = {"invoice": InvoiceSerializer}
_PAYMENT = {**_INVOICE, "payment": InvoicePaymentSerializer}

INVOICE_CREATED = EventType("invoice.created", "An invoice was made.", _INVOICE)
INVOICE_PAID = EventType("invoice.paid", "All of an invoice is paid, and confirmed.", _INVOICE)
INVOICE_EXPIRED = EventType("invoice.expired", "An invoice was not paid in full in time.", _INVOICE)
INVOICE_CANCELLED = EventType("invoice.cancelled", "An invoice was cancelled.", _INVOICE)
INVOICE_REFUNDED = EventType(
    "invoice.refunded",
    "All or part of what an invoice received was sent back.",
    {**_INVOICE, "refund": InvoiceRefundSerializer},
)
PAYMENT_DETECTED = EventType(
    "payment.detected", "USDT was seen on its way to an invoice. It may yet vanish.", _PAYMENT
)
PAYMENT_CONFIRMED = EventType(
    "payment.confirmed", "USDT has arrived at an invoice's address for good.", _PAYMENT
)


def record_invoice_event(
    event: EventType, invoice: Invoice, *, actor: audit.Actor, **objects: Any
) -> None:
    """Audit an invoice's event, and publish it if the invoice is the partner's own.

    For a board's invoice the partner gets the contribution's events, as with any payment method.
    """
    audit.record(event.name, invoice, actor=actor, **{f"{k}_id": o.pk for k, o in objects.items()})
    if invoice.contribution_id is None:
        event.record(invoice=invoice, **objects)
