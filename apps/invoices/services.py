"""Actions that people take on an invoice. On-chain changes are applied in allocation.py."""

from datetime import timedelta
from typing import Any

from django.db import transaction
from django.utils import timezone

from apps.contributions.models import Contribution
from apps.core import audit, work
from apps.core.errors import Conflict, field_error
from apps.invoices import allocation, keys, rates
from apps.invoices.amounts import micros_due
from apps.invoices.chain.networks import usdt_config
from apps.invoices.event_types import INVOICE_CANCELLED, INVOICE_CREATED, record_invoice_event
from apps.invoices.models import Invoice, InvoiceStatus, Lookup, Watch
from apps.partners.tenants import Tenant

DEFAULT_SECONDS = 30 * 60
MAX_CENTS = 10_000_000_00


@transaction.atomic
def create_invoice(
    *,
    tenant: Tenant,
    title: str,
    items: list[dict[str, Any]],
    currency: str,
    actor: audit.Actor,
    description: str = "",
    tax_cents: int = 0,
    expires_in: int = DEFAULT_SECONDS,
    metadata: dict[str, Any] | None = None,
    contribution: Contribution | None = None,
) -> Invoice:
    """Create an invoice with a fresh address, and start watching it.

    This makes no network call, so call `rates.refresh_rate` first.
    """
    lines = [
        {"description": "", **item, "total_cents": item["quantity"] * item["unit_price_cents"]}
        for item in items
    ]
    total_cents = sum(line["total_cents"] for line in lines) + tax_cents
    if not 0 < total_cents <= MAX_CENTS:
        raise field_error("items", f"With tax, they must come to between 1 and {MAX_CENTS} cents.")
    if (config := usdt_config(tenant.mode)) is None:
        raise Conflict(f"USDT invoices are off in {tenant.mode} mode.", reason="invoices_off")
    key = keys.get_operator_key(config) if contribution else keys.get_partner_key(tenant)
    rate = rates.fresh_rate(mode=tenant.mode, currency=currency)
    index, address = keys.reserve_address(key)
    now = timezone.now()
    invoice = Invoice.objects.create(
        **tenant.columns,
        contribution=contribution,
        title=title,
        description=description,
        items=lines,
        metadata=metadata or {},
        currency=currency,
        tax_cents=tax_cents,
        total_cents=total_cents,
        rate=rate,
        due_micros=micros_due(total_cents, rate),
        network=config.network,
        key=key,
        address_index=index,
        address=address,
        created_at=now,
        expires_at=now + timedelta(seconds=expires_in),
    )
    Watch.objects.create(invoice=invoice)
    record_invoice_event(INVOICE_CREATED, invoice, actor=actor)
    return invoice


@transaction.atomic
def cancel_invoice(*, invoice_id: str, actor: audit.Actor) -> Invoice:
    """Cancel an invoice. Its address is still watched, since anyone can still pay it."""
    invoice = Invoice.objects.lock(invoice_id)
    if not invoice.is_short:
        raise Conflict(
            f"This invoice is {invoice.status}. Only a pending or partial one can be cancelled.",
            reason=f"invoice_{invoice.status}",
        )
    invoice.status, invoice.cancelled_at = InvoiceStatus.CANCELLED, timezone.now()
    allocation.allocate_money(invoice, actor=actor)
    record_invoice_event(INVOICE_CANCELLED, invoice, actor=actor)
    return invoice


@transaction.atomic
def submit_transaction(*, invoice_id: str, txid: str, actor: audit.Actor) -> Lookup:
    """Queue a lookup of a transaction. Its receipt is verified like any other."""
    lookup = Lookup.objects.create(invoice_id=invoice_id, txid=txid)
    audit.record("invoice.transaction_submitted", lookup.invoice, actor=actor, tx_hash=txid)
    work.enqueue_on_commit(Lookup)
    return lookup


@transaction.atomic
def poll_again(*, invoice_id: str, actor: audit.Actor) -> None:
    """Poll the invoice's address now."""
    watch = Watch.objects.select_for_update().get(pk=invoice_id)
    work.retry_now(watch)
    audit.record("invoice.look_requested", watch.invoice, actor=actor)


@transaction.atomic
def dismiss_problem(*, invoice_id: str, actor: audit.Actor) -> None:
    """Take the invoice off the ops worklist."""
    invoice = Invoice.objects.lock(invoice_id)
    invoice.flagged_at = None
    invoice.save(update_fields=["flagged_at"])
    audit.record("invoice.problem_dismissed", invoice, actor=actor)
