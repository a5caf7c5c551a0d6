from tests.api.routes import Route
from tests.support.wallets import allowed, bought, funded


def user(partner, mode):
    consent = allowed(funded(mode=mode), partner)
    return {"user_id": consent.pk, "wallet_id": consent.wallet_alias}


def user_id_header(values):
    return {"X-User-ID": values["user_id"]}


def purchase(partner, mode):
    return {"id": bought(allowed(funded(mode=mode), partner)).pk}


def new_purchase(values):
    return {"wallet_id": values["wallet_id"], "amount_cents": 29_00, "currency": "ZAR"}


ROUTES = [
    Route(
        "GET /v1/user/{user_id}/wallets",
        "wallets:read",
        user,
        add_row=lambda partner, mode, **values: None,  # the sample's consent is its one row
        can_grow=False,
        headers=user_id_header,
    ),
    *(
        Route(f"POST {path}", "wallets:write", user, new_purchase, headers=user_id_header)
        for path in ("/v1/transactions", "/v1/transactions/credit-purchase")
    ),
    Route("GET /v1/transactions", "wallets:read", add_row=purchase),
    Route("GET /v1/transactions/{id}", "wallets:read", purchase),
    Route("POST /v1/transactions/{id}/reverse", "wallets:write", purchase, {"reason": "No signal"}),
]
