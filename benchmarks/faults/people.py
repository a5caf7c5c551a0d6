"""Guests and a partner, over HTTP. Like real ones, they try again when something is down."""

import random
import re
import time
import uuid
from collections.abc import Callable
from dataclasses import dataclass, field
from html import unescape
from typing import Any

import httpx

from benchmarks.partners import key_for, new_board, new_partner
from benchmarks.stack import Stack

PROVIDERS = {"ZAR": ("payfast", "ozow", "snapscan", "usdt"), "MYR": ("chip",)}
PAYMENTS_PER_BOARD = 40
PATIENCE_SECONDS = 120


def insist(send: Callable[[], httpx.Response]) -> httpx.Response:
    give_up_at = time.monotonic() + PATIENCE_SECONDS
    while time.monotonic() < give_up_at:
        try:
            response = send()
            if response.status_code < 500 and "not answering" not in response.text:
                return response
        except httpx.TransportError:
            pass
        time.sleep(0.25)
    raise RuntimeError("ChipIn did not come back.")


@dataclass
class Board:
    currency: str
    id: str
    slug: str


@dataclass
class Crowd:
    stack: Stack
    seed: int
    payments: int
    # The id and amount of each refund that the API accepted.
    refunds_asked: dict[str, int] = field(default_factory=dict)

    def gather(self, webhook_url: str) -> None:
        self.web = self.stack.client()
        self.apis = {
            c: self.stack.client(**key_for(new_partner(c.lower(), currency=c), "test"))
            for c in PROVIDERS
        }
        for currency in PROVIDERS:
            self.post(currency, "/webhooks", {"url": webhook_url, "events": ["*"]})
        self.boards = [
            {currency: self._new_board(currency) for currency in PROVIDERS}
            for _ in range(0, self.payments, PAYMENTS_PER_BOARD)
        ]

    def post(self, currency: str, path: str, body: dict[str, Any]) -> httpx.Response:
        headers = {"Idempotency-Key": str(uuid.uuid4())}
        return insist(lambda: self.apis[currency].post(f"/v1{path}", json=body, headers=headers))

    def one_guest(self, number: int) -> None:
        """Pays once. What else happens around them follows from the seed and their number."""
        chance = random.Random(f"{self.seed}/{number}")  # noqa: S311
        currency, provider = chance.choice(
            [(c, p) for c, names in PROVIDERS.items() for p in names]
        )
        board = self.boards[number // PAYMENTS_PER_BOARD][currency]
        while (page := self._go_to_provider(board, provider, number, chance)) is None:
            # It has ended. They give to a new board, so that the run has all of its payments.
            board = self.boards[number // PAYMENTS_PER_BOARD][currency] = self._new_board(currency)
        ending = chance.random()
        if ending < 0.02:  # while they are at the provider, so their payment is a late one
            self.post(currency, f"/dream-boards/{board.id}/close", {})
        elif ending < 0.025:
            insist(
                lambda: self.apis[currency].patch(
                    f"/v1/dream-boards/{board.id}", json={"status": "cancelled"}
                )
            )
        outcomes = chance.choices([["paid"], ["failed", "paid"], ["paid", "paid"]], [90, 7, 3])[0]
        for outcome in outcomes:
            self.stack.simulator.post(page, data={"outcome": outcome})
        if chance.random() < 0.15:
            self._refund_someone(board, chance)

    def close_and_pay_out(self, board: Board) -> None:
        closed = self.post(board.currency, f"/dream-boards/{board.id}/close", {}).json()
        for payout in closed.get("data", {}).get("payouts", []):
            self.post(
                board.currency, f"/payouts/{payout['id']}/confirm", {"external_ref": payout["id"]}
            ).raise_for_status()

    def _new_board(self, currency: str) -> Board:
        made = self.post(currency, "/dream-boards", new_board(4000_00)).raise_for_status().json()
        return Board(currency, made["data"]["id"], made["data"]["slug"])

    def _go_to_provider(
        self, board: Board, provider: str, number: int, chance: random.Random
    ) -> str | None:
        form = {
            "amount": f"{chance.randrange(20_00, 600_00) / 100:.2f}",
            "provider": provider,
            "email": "guest@example.com",
            "visit": str(number),
        }
        # As the proxy would report it. Each guest has an address of their own.
        phone = {"X-Forwarded-For": f"198.51.100.{number % 250 + 1}"}
        url = insist(
            lambda: self.web.post(f"/{board.slug}/contribute", data=form, headers=phone)
        ).headers.get("Location", "")
        if url.startswith("/invoice/"):
            return self._wallet_page(url)
        if not url.startswith("/checkout/"):
            return url if url.startswith("http://") else None
        page = insist(lambda: self.web.get(url)).text
        if link := re.search(r'href="(http://[^"]+/qr/[^"]+)"', page):
            return unescape(link[1])
        if action := re.search(r'action="(http://[^"]+)"', page):
            fields = {
                name: unescape(v) for name, v in re.findall(r'name="(\w+)" value="([^"]*)"', page)
            }
            return self.stack.simulator.post(action[1], data=fields).headers["Location"]
        return None

    def _wallet_page(self, invoice_url: str) -> str:
        answer = insist(lambda: self.web.get(invoice_url, headers={"Accept": "application/json"}))
        bill = answer.json()["data"]
        return (
            "/usdt/{network}/pay/{address}?micros={usdt_amount_micros}"
            "&bill={id},{total_cents},{usdt_amount_micros}"
        ).format(**bill)

    def _refund_someone(self, board: Board, chance: random.Random) -> None:
        path = f"/v1/dream-boards/{board.id}/contributions?status=completed"
        if paid := insist(lambda: self.apis[board.currency].get(path)).json()["data"]:
            body = chance.choice([{}, {"amount_cents": 5_00}, {"amount_cents": 9_99}])
            answer = self.post(
                board.currency, f"/contributions/{chance.choice(paid)['id']}/refunds", body
            )
            if answer.status_code == 201:
                self.refunds_asked[answer.json()["data"]["id"]] = answer.json()["data"][
                    "amount_cents"
                ]
