"""A signed-in parent who spends from a wallet, and keeps their own record of what they spent."""

import uuid
from functools import partial
from typing import Any

import httpx

from apps.accounts.models import User
from apps.partners.models import Partner
from apps.wallets import consents
from benchmarks.faults.retries import send_with_retries
from benchmarks.faults.sessions import signed_in_client
from benchmarks.stack import Stack

EMAIL = "saver@example.com"
CONFIRM_PATH = "/dashboard/confirm-email"


class WalletOwner:
    def __init__(self, stack: Stack, shop: Partner) -> None:
        user = User.objects.for_email(EMAIL)
        self.consent = consents.allow(
            user=user, partner=shop, mode="live", monthly_limit_cents=10**9
        )
        self.mail = stack.mail
        self.web = signed_in_client(stack, user)
        # Each gift's board and name. One is unconfirmed if its board had ended by the last try.
        self.gifts: dict[tuple[str, str], int] = {}
        self.unconfirmed: set[tuple[str, str]] = set()
        self.purchases: dict[str, int] = {}

    def confirm_address(self) -> None:
        """Follow each link that asks whether a board's money may go to this wallet."""
        for token in self.mail.take_tokens(EMAIL, CONFIRM_PATH):
            send = partial(self.web.post, CONFIRM_PATH, data={"token": token})
            send_with_retries(send).raise_for_status()

    def chip_in(self, slug: str, form: dict[str, str], *, cents: int, **options: Any) -> bool:
        name = f"Saver {form['visit']}"
        form = {**form, "name": name}
        response = send_with_retries(
            lambda: self.web.post(f"/{slug}/contribute", data=form, **options)
        )
        if is_paid := "/thanks" in response.headers.get("Location", ""):
            self.gifts[slug, name] = cents
        else:
            self.unconfirmed.add((slug, name))
        return is_paid

    def buy_from(self, shop_api: httpx.Client, *, cents: int) -> None:
        order = {"wallet_id": self.consent.wallet_alias, "amount_cents": cents, "currency": "ZAR"}
        headers = {"X-User-ID": self.consent.pk, "Idempotency-Key": str(uuid.uuid4())}
        response = send_with_retries(
            lambda: shop_api.post("/v1/transactions", json=order, headers=headers)
        )
        self.purchases[response.raise_for_status().json()["data"]["id"]] = cents
