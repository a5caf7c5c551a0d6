from apps.core.audit import SYSTEM
from apps.invoices import keys
from apps.partners.tenants import Tenant
from chipin.local.accounts import new_xpub
from tests.ops.actions import ADMINISTRATOR, FINANCE, Action
from tests.support.factories import PartnerFactory
from tests.support.invoices import add_receiving_key, make_invoice, receive


def invoice():
    return make_invoice(PartnerFactory())


def overpaid_invoice():
    return receive(invoice(), 15_000_000)


def new_key():
    return keys.add_key(tenant=Tenant(PartnerFactory().pk, "live"), xpub=new_xpub(), actor=SYSTEM)


ACTIONS = {
    "invoice.submit_transaction": Action(FINANCE, invoice, {"txid": "cd" * 32}),
    "invoice.look_again": Action(FINANCE | ADMINISTRATOR, invoice),
    "invoice.cancel": Action(FINANCE, invoice),
    "invoice.record_refund": Action(FINANCE, overpaid_invoice, {"txid": "cd" * 32}),
    "invoice.dismiss": Action(FINANCE, overpaid_invoice),
    "receivingkey.use": Action(ADMINISTRATOR, new_key),
    "receivingkey.retire": Action(ADMINISTRATOR, lambda: add_receiving_key(PartnerFactory())),
}
