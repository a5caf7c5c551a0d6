"""Updates an invoice's transfers from their receipts. The caller holds the invoice's lock."""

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
TransferEvents = list[tuple[EventType, Transfer]]


class ObservedTransfer(NamedTuple):
    txid: str
    receipt: Receipt | None
    # The amount in TronGrid's list, which is only ever shown beside a failure.
    listed_micros: int = 0

    def payments_to(self, address: str) -> list[Log]:
        logs = self.receipt.transfers if self.receipt else ()
        return [log for log in logs if log.recipient == address and log.micros >= MIN_MICROS]


def record_transfer(invoice: Invoice, observed: ObservedTransfer) -> TransferEvents:
    """Create or update the transfers of one transaction, and return the resulting events.

    The caller announces them once it has updated the invoice's own status.
    """
    known = {each.position: each for each in invoice.transfers.filter(txid=observed.txid)}
    if any(each.is_final for each in known.values()):
        return []
    receipt, events = observed.receipt, []
    if receipt is None:
        for transfer in known.values():
            _invalidate(transfer, TransferStatus.ORPHANED)
        return []

    def transfer_at(position: int) -> Transfer:
        transfer = known.pop(position, None) or Transfer(
            **invoice.tenant.columns, invoice=invoice, txid=observed.txid, position=position
        )
        transfer.is_final, transfer.confirmations = receipt.is_final, receipt.confirmations
        transfer.block_number, transfer.block_time = receipt.block_number, receipt.block_time
        return transfer

    logs = observed.payments_to(invoice.address)
    if not logs and not known and observed.listed_micros:
        failure = transfer_at(0)
        failure.micros = min(observed.listed_micros, MAX_MICROS)
        _invalidate(failure, TransferStatus.FAILED)
    for log in logs:
        events += _accept(invoice, transfer_at(log.position), log)
    # After a reorganisation a transaction runs again, and may fail or do something else.
    for position in list(known):
        _invalidate(
            transfer_at(position), TransferStatus.ORPHANED if logs else TransferStatus.FAILED
        )
    return events


def _accept(invoice: Invoice, transfer: Transfer, log: Log) -> TransferEvents:
    transfer.sender, transfer.micros = log.sender, min(log.micros, MAX_MICROS)
    if log.micros > MAX_MICROS:
        _invalidate(transfer, TransferStatus.FAILED)
        invoice.problem, invoice.flagged_at = Problem.IMPLAUSIBLE, timezone.now()
        return []
    is_new = not (transfer.status and transfer.is_valid)
    events: TransferEvents = [(PAYMENT_DETECTED, transfer)] if is_new else []
    if transfer.is_final:
        transfer.status, transfer.confirmed_at = TransferStatus.CONFIRMED, timezone.now()
        invoice.received_micros += transfer.micros
        events.append((PAYMENT_CONFIRMED, transfer))
        if invoice.contribution_id:  # a partner's USDT is never ours, so it is not in our books
            chain, address = Kind.CHAIN.of(invoice.network), Kind.INVOICE.of(invoice.pk)
            ledger.post("usdt_received", transfer, ledger.Move(log.micros, UNIT, chain, address))
    elif transfer.confirmations:
        transfer.status = TransferStatus.CONFIRMING
    else:
        transfer.status = TransferStatus.DETECTED
    transfer.save()
    return events


def _invalidate(transfer: Transfer, status: str) -> None:
    if transfer.status != status:
        audit.record(f"payment.{status}", transfer.invoice, actor=WATCHER, payment_id=transfer.pk)
    transfer.status, transfer.confirmations = status, 0
    transfer.save()
