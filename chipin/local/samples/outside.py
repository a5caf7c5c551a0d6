"""Plays the guests and the bank against the simulators, for sample data."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from io import BytesIO
from typing import Any

import httpx
from django.utils import timezone

from apps.boards.models import DreamBoard
from apps.contributions import checkout
from apps.contributions.models import Contribution
from apps.contributions.payment_updates import apply_payment_update
from apps.core.audit import GUEST
from apps.core.modes import Mode
from apps.gateways import registry
from apps.invoices.checkout import UsdtPayment
from apps.invoices.models import PROVIDER as USDT
from apps.invoices.models import Invoice, Watch
from apps.invoices.watcher import poll_address


class Outside:
    def __init__(self, simulator_url: str) -> None:
        self.http = httpx.Client(base_url=simulator_url, trust_env=False, timeout=60)

    def control(self, path: str, **body: Any) -> Any:
        return self.http.post(f"/control/{path}", json=body).raise_for_status().json()

    @contextmanager
    def without_notifications(self) -> Iterator[None]:
        """Keep the providers from calling a site that is not up. Payments are looked up instead."""
        for name in registry.PROVIDERS:
            self.control(name, notify="never")
        try:
            yield
        finally:
            for name in registry.PROVIDERS:
                self.control(name)

    def give(
        self, board: DreamBoard, cents: int, provider: str, method: str = "", **guest: str
    ) -> Contribution:
        """Pay into a board at a provider's checkout, and book the payment."""
        gift = checkout.start_contribution(
            board=board, provider=provider, amount_cents=cents, actor=GUEST, **guest
        )
        if provider == USDT:
            self._pay_in_usdt(gift)
        elif gateway := registry.find(provider, Mode.LIVE):
            opened = checkout.open_checkout(gateway, gift)
            url = opened.url
            if opened.fields:
                url = self.http.post(url, data=dict(opened.fields)).headers["Location"]
            self.http.post(url, data={"outcome": "paid", **({"method": method} if method else {})})
            for update in gateway.look_up([checkout.build_order(gift)]):
                apply_payment_update(gateway, update)
        gift.refresh_from_db()
        return gift

    def send_usdt(self, *logs: dict[str, Any]) -> str:
        sent = self.http.post("/usdt/mainnet/send", json={"logs": logs, "fate": "final"})
        return str(sent.raise_for_status().json()["id"])

    def bank(self, cents: int, text: str, *, currency: str = "ZAR", source: str = "") -> None:
        """Pay into the bank account or, below zero, out of it."""
        self.control("bank/lines", currency=currency, cents=cents, text=text, source=source)

    def statement(self, currency: str, first_day: date, layout: str = "fnb") -> BytesIO:
        """Download the bank's statement, up to today."""
        query = {"currency": currency, "from": min(first_day, timezone.localdate()).isoformat()}
        response = self.http.get("/bank/statement", params={**query, "format": layout})
        return BytesIO(response.raise_for_status().content)

    def _pay_in_usdt(self, gift: Contribution) -> None:
        UsdtPayment().begin(gift)
        invoice = Invoice.objects.get(contribution=gift)
        self.send_usdt({"to": invoice.address, "micros": invoice.due_micros})
        poll_address.run_now(Watch.objects.get(pk=invoice.pk))
