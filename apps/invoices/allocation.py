"""Applies on-chain transfers to an invoice. Its status follows from them, in any order."""

from collections.abc import Iterable
from datetime import datetime, timedelta

from django.db import transaction
from django.utils import timezone

from apps.core import audit
from apps.invoices import pots, transfers
from apps.invoices.amounts import MIN_MICROS
from apps.invoices.event_types import INVOICE_EXPIRED, INVOICE_PAID, record_invoice_event
from apps.invoices.models import Invoice, InvoiceStatus, Problem
from apps.invoices.transfers import WATCHER, ObservedTransfer

# TronGrid's list lags a little behind the blocks.
GRACE = timedelta(seconds=20)
_FINAL_STATUS_EVENTS = {InvoiceStatus.PAID: INVOICE_PAID, InvoiceStatus.EXPIRED: INVOICE_EXPIRED}


@transaction.atomic
def apply_transfers(
    *,
    invoice_id: str,
    observations: Iterable[ObservedTransfer],
    complete_at: datetime | None = None,
) -> Invoice:
    """Record the observed transfers, update the invoice's status and announce the changes.

    `complete_at` is the start of a poll that read the whole transfer list. Only such a poll can
    expire an invoice.
    """
    invoice = Invoice.objects.lock(invoice_id)
    events = [
        each for observed in observations for each in transfers.record_transfer(invoice, observed)
    ]
    before = invoice.status
    invoice.status = _status_of(invoice, complete_at)
    has_changed = invoice.status != before
    if has_changed and invoice.status == InvoiceStatus.PAID:
        _apply_payment(invoice)
    allocate_money(invoice, actor=WATCHER)
    for event, transfer in events:
        record_invoice_event(event, invoice, actor=WATCHER, payment=transfer)
    if has_changed and invoice.status in _FINAL_STATUS_EVENTS:
        record_invoice_event(_FINAL_STATUS_EVENTS[invoice.status], invoice, actor=WATCHER)
    return invoice


def allocate_money(invoice: Invoice, *, actor: audit.Actor) -> None:
    """Flag unmatched money for ops, and save the invoice. The caller holds its lock."""
    unmatched_micros = invoice.received_micros - invoice.placed_micros
    # Wait while more is unconfirmed: two halves of a late payment are one decision.
    is_settled = not invoice.is_open and not any(t.is_unconfirmed for t in invoice.transfers.all())
    # What is left to pay is shown rounded up, so a tiny overpayment is our own doing.
    if unmatched_micros >= MIN_MICROS and is_settled:
        invoice.problem = _problem_of(invoice)
        if invoice.contribution:
            pots.book_to_suspense(invoice, micros=unmatched_micros, actor=actor)
        else:
            invoice.placed_micros, invoice.flagged_at = invoice.received_micros, timezone.now()
    invoice.save()
    pots.update_contribution_status(invoice, actor=actor)


def _status_of(invoice: Invoice, complete_at: datetime | None) -> InvoiceStatus:
    status = InvoiceStatus(invoice.status)
    counted = [transfer for transfer in invoice.transfers.all() if transfer.is_counted]
    is_covered = sum(t.micros for t in counted if t.is_final) >= invoice.due_micros
    if not invoice.is_open:
        # A payment that was in time, and that the list missed, still pays. But not if part of the
        # money has gone back, or is in suspense for ops to decide on.
        is_untouched = not invoice.refunded_micros and not invoice.conversions.exists()
        is_paid_after_all = status == InvoiceStatus.EXPIRED and is_covered and is_untouched
        return InvoiceStatus.PAID if is_paid_after_all else status
    if is_covered:
        return InvoiceStatus.PAID
    if sum(t.micros for t in counted) >= invoice.due_micros:
        return InvoiceStatus.CONFIRMING
    if complete_at and complete_at >= invoice.expires_at + GRACE:
        return InvoiceStatus.EXPIRED
    return InvoiceStatus.PARTIAL if counted else InvoiceStatus.PENDING


def _apply_payment(invoice: Invoice) -> None:
    invoice.paid_at, invoice.placed_micros = timezone.now(), invoice.due_micros
    if invoice.problem != Problem.IMPLAUSIBLE:
        invoice.problem, invoice.flagged_at = "", None
    if invoice.contribution:
        pots.book(invoice, micros=invoice.due_micros, cents=invoice.total_cents, actor=WATCHER)


def _problem_of(invoice: Invoice) -> Problem:
    if invoice.paid_at:
        return Problem.OVERPAID
    is_only_short = invoice.received_micros == invoice.seen_micros < invoice.due_micros
    return Problem.UNDERPAID if is_only_short else Problem.PAID_LATE
