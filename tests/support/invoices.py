"""Helpers to create invoices and to drive the simulated chain."""

from django.conf import settings
from django.test import override_settings

from apps.core.audit import SYSTEM
from apps.invoices import keys, services
from apps.invoices.allocation import apply_transfers
from apps.invoices.chain.trongrid import Log, Receipt
from apps.invoices.models import ReceivingKey, Watch
from apps.invoices.transfers import ObservedTransfer
from apps.invoices.watcher import poll_address
from apps.partners.tenants import Tenant
from chipin.local.accounts import new_xpub

SWITCHED_ON = {"live": {"network": "mainnet"}, "test": {"network": "nile"}}


def new_invoice(**changes):
    """Return a valid body for POST /v1/invoices, for 10 USDT."""
    item = {"name": "Lanterns", "quantity": 4, "unit_price_cents": 250}
    return {"title": "Party pack", "items": [item], "currency": "USD", **changes}


def add_receiving_key(partner, mode="live"):
    tenant = Tenant(partner.pk, mode)
    if not (key := ReceivingKey.objects.filter(**tenant.columns, is_in_use=True).first()):
        key = keys.add_key(tenant=tenant, xpub=new_xpub(), actor=SYSTEM)
        keys.use_key(key_id=key.pk, actor=SYSTEM)
    return key


def make_invoice(partner, mode="live", **changes):
    add_receiving_key(partner, mode)
    with override_settings(USDT=settings.USDT if settings.USDT[mode] else SWITCHED_ON):
        tenant = Tenant(partner.pk, mode)
        return services.create_invoice(tenant=tenant, actor=SYSTEM, **new_invoice(**changes))


def receive(invoice, micros, *, txid="ab" * 32):
    """Apply a final receipt to the invoice, with no simulator."""
    receipt = Receipt(True, 1, invoice.created_at, 19, (Log(0, "", invoice.address, micros),))
    return apply_transfers(invoice_id=invoice.pk, observations=[ObservedTransfer(txid, receipt)])


def poll_now(invoice):
    """Poll the invoice's address now, and return its status."""
    watch = poll_address.run_now(Watch.objects.get(pk=invoice.pk))
    assert not watch.last_error.startswith("Internal error")
    invoice.refresh_from_db()
    return invoice.status


class Chain:
    def __init__(self, simulators):
        self.simulators = simulators

    def send(self, invoice, *amounts, logs=(), fate="final", **options):
        """Send one transaction, and return its id."""
        logs = [
            {"to": invoice.address, **log} for log in (*logs, *({"micros": a} for a in amounts))
        ]
        body = {"logs": logs, "fate": fate, **options}
        sent = self.simulators.http.post(f"/usdt/{invoice.network}/send", json=body)
        return sent.raise_for_status().json()["id"]

    def do(self, action, txid):
        self.simulators.act("usdt", txid, action)
