from tests.api.routes import Route
from tests.support.invoices import add_receiving_key, make_invoice, new_invoice, receive


def key(partner, mode):
    add_receiving_key(partner, mode)
    return {}


def invoice(partner, mode):
    return {"id": receive(make_invoice(partner, mode), 4_000_000).pk}


ROUTES = [
    Route("POST /v1/invoices", "invoices:write", key, new_invoice()),
    Route("GET /v1/invoices", "invoices:read", add_row=invoice),
    Route("GET /v1/invoices/{id}", "invoices:read", invoice),
    Route("POST /v1/invoices/{id}/cancel", "invoices:write", invoice),
    Route("GET /v1/analytics", "invoices:read", lambda *tenant: invoice(*tenant) and {}),
]
