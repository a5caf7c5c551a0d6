"""Looks at each invoice's address when its Watch is due. With none due, TronGrid is not called."""

from datetime import datetime, timedelta

from django.utils import timezone

from apps.core import work
from apps.invoices.allocation import GRACE, settle
from apps.invoices.amounts import MIN_MICROS
from apps.invoices.chain.networks import setup_of
from apps.invoices.chain.trongrid import ChainError, TronGrid
from apps.invoices.models import Invoice, Lookup, Watch
from apps.invoices.transfers import ObservedTransfer

ONE_BLOCK = timedelta(seconds=3)
# Nothing stops anyone from paying an old address.
WATCH_AFTER_EXPIRY = timedelta(days=30)


@work.handler(Watch)
def poll_address(watch: Watch) -> None:
    invoice, began_at = watch.invoice, timezone.now()
    chain = _chain_of(invoice)
    known = dict(invoice.transfers.values_list("txid", "is_final"))
    # What we have seen is followed by its id, whether or not the list still shows it.
    wanted = {txid: 0 for txid, is_final in known.items() if not is_final}
    sightings, trouble = [], None
    try:
        for row in chain.incoming(invoice.address, since=invoice.watched_from):
            if row.micros >= MIN_MICROS and not known.get(row.txid):
                wanted[row.txid] = row.micros
    except ChainError as error:
        trouble = error
    try:
        for txid, listed_micros in wanted.items():
            sightings.append(ObservedTransfer(txid, chain.receipt(txid), listed_micros))
    except ChainError as error:
        trouble = error
    is_overdue = invoice.is_open and began_at >= invoice.expires_at + GRACE
    if sightings or is_overdue:
        complete_at = None if trouble else began_at
        invoice = settle(invoice_id=invoice.pk, sightings=sightings, complete_at=complete_at)
    if trouble:
        raise work.RetryableError(str(trouble))
    if next_at := next_poll_at(invoice, now=timezone.now()):
        # With its count back at zero, the runner leaves the row waiting instead of finishing it.
        Watch.objects.filter(pk=watch.pk, attempts=watch.attempts).update(
            due_at=next_at, attempts=0, leased_until=None, last_error=""
        )


def next_poll_at(invoice: Invoice, *, now: datetime) -> datetime | None:
    """Often while a payment is likely and ever more seldom after, since calls are rationed."""
    if any(transfer.is_under_way for transfer in invoice.transfers.all()):
        return now + ONE_BLOCK
    if invoice.is_open:
        wait = min(max((now - invoice.created_at) / 60, ONE_BLOCK), timedelta(minutes=1))
        return min(now + wait, invoice.expires_at + GRACE)
    since = now - (invoice.paid_at or invoice.cancelled_at or invoice.expires_at)
    if since > WATCH_AFTER_EXPIRY:
        return None
    return now + min(max(since / 4, 2 * ONE_BLOCK), timedelta(days=1))


def poll_soon(invoice: Invoice) -> None:
    """Someone has opened its page, so may just have paid. A watch that is backing off is left."""
    soon, this_row = timezone.now() + ONE_BLOCK, Watch.objects.filter(pk=invoice.pk)
    this_row.filter(state=Watch.State.WAITING, attempts=0, due_at__gt=soon).update(due_at=soon)
    this_row.filter(state=Watch.State.DONE).update(
        state=Watch.State.WAITING, attempts=0, due_at=soon, finished_at=None
    )


@work.handler(Lookup)
def look_up_transaction(lookup: Lookup) -> None:
    invoice = lookup.invoice
    try:
        sighting = ObservedTransfer(lookup.txid, _chain_of(invoice).receipt(lookup.txid))
    except ChainError as error:
        raise work.RetryableError(str(error)) from error
    settle(invoice_id=invoice.pk, sightings=[sighting])
    if sighting.receipt is None:
        raise work.RetryableError(f"It is in no block on TRON's {invoice.network}.")
    if not sighting.receipt.is_final:
        poll_soon(invoice)
        raise work.RetryableError("Its block is not final yet.")
    if not sighting.payments_to(invoice.address):
        raise work.PermanentError("It failed, or it paid no real USDT to this invoice's address.")


def _chain_of(invoice: Invoice) -> TronGrid:
    setup = setup_of(invoice.mode)
    if setup is None or setup.network != invoice.network:
        raise work.RetryableError(f"USDT in {invoice.mode} mode is not set to {invoice.network}.")
    return TronGrid(setup)
