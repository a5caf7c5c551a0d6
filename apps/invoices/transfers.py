"""Brings an invoice's transfers in line with their receipts. The caller holds its lock."""

from typing import NamedTuple

from django.utils import timezone

from apps.core import audit
from apps.events.log import EventType
from apps.invoices.amounts import MAX_MICROS, MIN_MICROS, UNIT
from apps.invoices.chain.trongrid import Log, Receipt
from apps.invoices.event_types import PAYMENT_CONFIRMED, PAYMENT_DETECTED
from apps.invoices.models import Invoice, Problem, Transfer, TransferStatus
from apps.ledger import services as ledger
from apps.ledger.accounts import Kind

WATCHER = audit.Actor("provider", "tron")
TransferChange = list[tuple[EventType, Transfer]]


class ObservedTransfer(NamedTuple):
    txid: str
    receipt: Receipt | None
    # What TronGrid's list said, which is only ever shown beside a failure.
    listed_micros: int = 0

    def payments_to(self, address: str) -> list[Log]:
        logs = self.receipt.transfers if self.receipt else ()
        return [log for log in logs if log.recipient == address and log.micros >= MIN_MICROS]


def record_transfer(invoice: Invoice, sighting: ObservedTransfer) -> TransferChange:
    """Returns the events to announce, once the invoice's own status has caught up."""
    known = {each.position: each for each in invoice.transfers.filter(txid=sighting.txid)}
    if any(each.is_final for each in known.values()):
        return []
    receipt, news = sighting.receipt, []
    if receipt is None:
        for transfer in known.values():
            _withdraw(transfer, TransferStatus.ORPHANED)
        return []

    def at(position: int) -> Transfer:
        transfer = known.pop(position, None) or Transfer(
            **invoice.tenant.columns, invoice=invoice, txid=sighting.txid, position=position
        )
        transfer.is_final, transfer.confirmations = receipt.is_final, receipt.confirmations
        transfer.block_number, transfer.block_time = receipt.block_number, receipt.block_time
        return transfer

    logs = sighting.payments_to(invoice.address)
    if not logs and not known and sighting.listed_micros:
        failure = at(0)
        failure.micros = min(sighting.listed_micros, MAX_MICROS)
        _withdraw(failure, TransferStatus.FAILED)
    for log in logs:
        news += _accept(invoice, at(log.position), log)
    # After a reorganisation a transaction runs again, and may fail or do something else.
    for position in list(known):
        _withdraw(at(position), TransferStatus.ORPHANED if logs else TransferStatus.FAILED)
    return news


def _accept(invoice: Invoice, transfer: Transfer, log: Log) -> TransferChange:
    transfer.sender, transfer.micros = log.sender, min(log.micros, MAX_MICROS)
    if log.micros > MAX_MICROS:
        _withdraw(transfer, TransferStatus.FAILED)
        invoice.problem, invoice.flagged_at = Problem.IMPLAUSIBLE, timezone.now()
        return []
    is_new = not (transfer.status and transfer.stands)
    news: TransferChange = [(PAYMENT_DETECTED, transfer)] if is_new else []
    if transfer.is_final:
        transfer.status, transfer.confirmed_at = TransferStatus.CONFIRMED, timezone.now()
        invoice.received_micros += transfer.micros
        news.append((PAYMENT_CONFIRMED, transfer))
        if invoice.contribution_id:  # a partner's USDT is never ours, so it is not in our books
            chain, address = Kind.CHAIN.of(invoice.network), Kind.INVOICE.of(invoice.pk)
            ledger.post("usdt_received", transfer, ledger.Move(log.micros, UNIT, chain, address))
    elif transfer.confirmations:
        transfer.status = TransferStatus.CONFIRMING
    else:
        transfer.status = TransferStatus.DETECTED
    transfer.save()
    return news


def _withdraw(transfer: Transfer, status: str) -> None:
    if transfer.status != status:
        audit.record(f"payment.{status}", transfer.invoice, actor=WATCHER, payment_id=transfer.pk)
    transfer.status, transfer.confirmations = status, 0
    transfer.save()
