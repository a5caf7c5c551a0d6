from dataclasses import replace

from tests.api.routes import Credential, Route
from tests.support.wallets import allowed, bought, funded, order


class ForUser(Route):
    """Names the sample's user in X-User-ID."""

    def call(self, api, values, headers=None):
        headers = {"X-User-ID": values["user_id"], **(headers or {})}
        return super().call(api, values, headers=headers)


def user(partner, mode):
    consent = allowed(funded(mode=mode), partner)
    return {"user_id": consent.pk, "consent": consent}


def purchase(partner, mode):
    return {"id": bought(user(partner, mode)["consent"]).pk}


# These take a user's id as well as a key. tests/wallets/test_api.py runs the same checks on them.
FOR_USERS = [
    ForUser("GET /v1/user/{user_id}/wallets", "wallets:read", user),
    ForUser("POST /v1/transactions", "wallets:write", user, lambda v: order(v["consent"])),
]
ROUTES = [
    *(replace(route, needs=Credential.OTHER) for route in FOR_USERS),
    Route("GET /v1/transactions", "wallets:read", add_row=purchase),
    Route("GET /v1/transactions/{id}", "wallets:read", purchase),
    Route("POST /v1/transactions/{id}/reverse", "wallets:write", purchase, {"reason": "No signal"}),
]
