from collections.abc import Iterator
from typing import Any

from django.db.models import F, OuterRef, QuerySet, Value

from apps.contributions.models import Payment
from apps.invoices.models import Conversion, Invoice, InvoiceRefund, Transfer, TransferStatus
from apps.ledger.accounts import Kind
from apps.ledger.services import balance_of, total_of
from apps.ledger.verification import Rule, affects, check, mismatches

affects(Transfer, "invoice")
affects(InvoiceRefund, "invoice")
affects(Payment, "contribution__invoice")


@check
def invoices_match_their_transfers() -> Iterator[Rule]:
    confirmed = Transfer.objects.filter(status=TransferStatus.CONFIRMED)
    parts: dict[str, QuerySet[Any]] = {
        "received_micros": confirmed,
        "refunded_micros": InvoiceRefund.objects.all(),
    }
    for name, rows in parts.items():
        expected = total_of(rows.filter(invoice=OuterRef("pk")), "micros")
        yield from mismatches(Invoice.objects.all(), name, found=F(name), expected=expected)


@check
def boards_invoices_match_the_ledger() -> Iterator[Rule]:
    board_invoices, held = Invoice.objects.exclude(contribution=None), balance_of(Kind.INVOICE)
    yield from mismatches(
        board_invoices,
        "the USDT held",
        found=F("received_micros") - F("refunded_micros"),
        expected=held,
    )
    yield from mismatches(
        board_invoices,
        "the USDT booked as rand",
        found=F("placed_micros"),
        expected=total_of(Conversion.objects.filter(invoice=OuterRef("pk")), "micros"),
    )
    yield from mismatches(
        Invoice.objects.partner_owned(), "our share of its USDT", found=held, expected=Value(0)
    )
