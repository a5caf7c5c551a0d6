"""A signed-in parent who spends from a wallet, and keeps their own record of what they spent."""

import uuid
from typing import Any

import httpx
from django.conf import settings
from django.test import Client

from apps.accounts.models import User
from apps.partners.models import Partner
from apps.wallets import consents
from benchmarks.faults.retries import insist
from benchmarks.stack import AS_PROXY, Stack

EMAIL = "saver@example.com"
_CSRF_TOKEN = "c" * 32


class Saver:
    def __init__(self, stack: Stack, shop: Partner) -> None:
        user, signing_in = User.objects.for_email(EMAIL), Client()
        signing_in.force_login(user)
        self.consent = consents.allow(
            user=user, partner=shop, mode="test", monthly_limit_cents=10**9
        )
        self.web = stack.client(Origin=f"https://{AS_PROXY['Host']}")
        self.web.cookies[settings.SESSION_COOKIE_NAME] = signing_in.session.session_key or ""
        self.web.cookies[settings.CSRF_COOKIE_NAME] = _CSRF_TOKEN
        # Each gift's board and name. One is unsure if its board had ended by the last try.
        self.gifts: dict[tuple[str, str], int] = {}
        self.unsure: set[tuple[str, str]] = set()
        self.purchases: dict[str, int] = {}

    def chip_in(self, slug: str, form: dict[str, str], *, cents: int, **options: Any) -> bool:
        name = f"Saver {form['visit']}"
        form = {**form, "name": name, "csrfmiddlewaretoken": _CSRF_TOKEN}
        answer = insist(lambda: self.web.post(f"/{slug}/contribute", data=form, **options))
        if is_thanked := "/thanks" in answer.headers.get("Location", ""):
            self.gifts[slug, name] = cents
        else:
            self.unsure.add((slug, name))
        return is_thanked

    def buy_from(self, shop_api: httpx.Client, *, cents: int) -> None:
        order = {"wallet_id": self.consent.wallet_alias, "amount_cents": cents, "currency": "ZAR"}
        headers = {"X-User-ID": self.consent.pk, "Idempotency-Key": str(uuid.uuid4())}
        answer = insist(lambda: shop_api.post("/v1/transactions", json=order, headers=headers))
        self.purchases[answer.raise_for_status().json()["data"]["id"]] = cents
