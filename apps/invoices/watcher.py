"""Polls each invoice's address when its Watch is due. With none due, TronGrid is not called."""

from datetime import datetime, timedelta

from django.utils import timezone

from apps.core import work
from apps.invoices.allocation import GRACE, apply_transfers
from apps.invoices.amounts import MIN_MICROS
from apps.invoices.chain.networks import usdt_config
from apps.invoices.chain.trongrid import ChainError, TronGrid
from apps.invoices.models import Invoice, Lookup, Watch
from apps.invoices.transfers import ObservedTransfer

ONE_BLOCK = timedelta(seconds=3)
# Nothing stops anyone from paying an old address.
WATCH_AFTER_EXPIRY = timedelta(days=30)


@work.handler(Watch)
def poll_address(watch: Watch) -> None:
    """Read an address's transfers, apply them to its invoice and schedule the next poll."""
    invoice, started_at = watch.invoice, timezone.now()
    chain = _client_for(invoice)
    known = dict(invoice.transfers.values_list("txid", "is_final"))
    # A known transaction is tracked by its id, whether or not the list still shows it.
    wanted = {txid: 0 for txid, is_final in known.items() if not is_final}
    observations, chain_error = [], None
    try:
        for row in chain.incoming(invoice.address, since=invoice.watched_from):
            if row.micros >= MIN_MICROS and not known.get(row.txid):
                wanted[row.txid] = row.micros
    except ChainError as error:
        chain_error = error
    try:
        for txid, listed_micros in wanted.items():
            observations.append(ObservedTransfer(txid, chain.receipt(txid), listed_micros))
    except ChainError as error:
        chain_error = error
    is_overdue = invoice.is_open and started_at >= invoice.expires_at + GRACE
    if observations or is_overdue:
        complete_at = None if chain_error else started_at
        invoice = apply_transfers(
            invoice_id=invoice.pk, observations=observations, complete_at=complete_at
        )
    if chain_error:
        raise work.RetryableError(str(chain_error))
    if next_at := next_poll_at(invoice, now=timezone.now()):
        # With its count back at zero, the runner leaves the row waiting instead of finishing it.
        Watch.objects.filter(pk=watch.pk, attempts=watch.attempts).update(
            due_at=next_at, attempts=0, leased_until=None, last_error=""
        )


def next_poll_at(invoice: Invoice, *, now: datetime) -> datetime | None:
    """Return when to poll next, or None to stop.

    Calls are rationed, so polls are frequent while a payment is likely and ever rarer afterwards.
    """
    if any(transfer.is_unconfirmed for transfer in invoice.transfers.all()):
        return now + ONE_BLOCK
    if invoice.is_open:
        wait = min(max((now - invoice.created_at) / 60, ONE_BLOCK), timedelta(minutes=1))
        return min(now + wait, invoice.expires_at + GRACE)
    since = now - (invoice.paid_at or invoice.cancelled_at or invoice.expires_at)
    if since > WATCH_AFTER_EXPIRY:
        return None
    return now + min(max(since / 4, 2 * ONE_BLOCK), timedelta(days=1))


def poll_soon(invoice: Invoice) -> None:
    """Bring the next poll forward, unless the watch is backing off.

    Someone who opens the invoice's page may just have paid.
    """
    soon, this_row = timezone.now() + ONE_BLOCK, Watch.objects.filter(pk=invoice.pk)
    this_row.filter(state=Watch.State.WAITING, attempts=0, due_at__gt=soon).update(due_at=soon)
    this_row.filter(state=Watch.State.DONE).update(
        state=Watch.State.WAITING, attempts=0, due_at=soon, finished_at=None
    )


@work.handler(Lookup)
def look_up_transaction(lookup: Lookup) -> None:
    """Apply the receipt of a transaction that ops submitted, retrying until it is final."""
    invoice = lookup.invoice
    chain = _client_for(invoice)
    try:
        observed = ObservedTransfer(lookup.txid, chain.receipt(lookup.txid))
    except ChainError as error:
        raise work.RetryableError(str(error), not_before=chain.pause.ends_at()) from error
    apply_transfers(invoice_id=invoice.pk, observations=[observed])
    if observed.receipt is None:
        raise work.RetryableError(f"It is in no block on TRON's {invoice.network}.")
    if not observed.receipt.is_final:
        poll_soon(invoice)
        raise work.RetryableError("Its block is not final yet.")
    if not observed.payments_to(invoice.address):
        raise work.PermanentError("It failed, or it paid no real USDT to this invoice's address.")


def _client_for(invoice: Invoice) -> TronGrid:
    config = usdt_config(invoice.mode)
    if config is None or config.network != invoice.network:
        raise work.RetryableError(f"USDT in {invoice.mode} mode is not set to {invoice.network}.")
    return TronGrid(config)
