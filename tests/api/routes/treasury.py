from tests.api.routes import Route
from tests.api.routes.wallets import purchase
from tests.support.wallets import settled


def settlement(partner, mode):
    return {"id": settled(partner).pk}


ROUTES = [
    Route("GET /v1/balance", "payouts:read"),
    Route("GET /v1/balance/transactions", "payouts:read", add_row=purchase),
    Route("GET /v1/settlements", "payouts:read", add_row=settlement),
    Route("GET /v1/settlements/{id}", "payouts:read", settlement),
]
