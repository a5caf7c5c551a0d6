"""What parents, guests and a partner do, over HTTP. They do it the same way in both versions."""

import re
import uuid
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from typing import Any

from benchmarks.checkouts import provider_page, usdt_page
from benchmarks.faults.retries import wait_for
from benchmarks.photos import photo
from benchmarks.stack import Stack
from benchmarks.upgrading.browser import Browser, Tab

SIGN_IN_PATH = "/sign-in/verify"
BANK_ACCOUNT = {"holder": "A Parent", "bank": "FNB", "number": "62000011111"}


@dataclass
class Board:
    id: str
    slug: str
    # What its guests know that they paid, less what the partner refunded.
    cents: int = 0
    addresses: list[str] = field(default_factory=list)


@dataclass
class Checkout:
    board: Board
    cents: int
    address: str
    # At the provider.
    page: str


class Parent(Browser):
    def __init__(self, stack: Stack, address: str) -> None:
        super().__init__(stack.url)
        self.mail, self.address, self.tokens = stack.mail, address, list[str]()

    def ask_for_link(self) -> None:
        self.submit("/sign-in", email=self.address)

    def has_link(self) -> bool:
        self.tokens += self.mail.take_tokens(self.address, SIGN_IN_PATH)
        return bool(self.tokens)

    def sign_in(self) -> bool:
        """Follow the mailed link, and return whether the dashboard then opens."""
        if wait_for(self.has_link, 30):
            self.submit(f"{SIGN_IN_PATH}?token={self.tokens.pop()}")
        return self.get("/dashboard").is_success

    def start_board(self, photo_number: int) -> None:
        birthday = str(datetime.now(UTC).date() + timedelta(days=20))
        files = {"photo": ("photo.jpg", photo(photo_number))}
        self.submit("/create", files, child_name="Zoë", birthday_date=birthday)
        self.submit("/create/gift", gift_type="custom")
        self.submit("/create/gift/details", product_name="A bicycle", price="1455", cause="meals")

    def publish_board(self, **payout: str) -> Board:
        self.submit("/create/payout", None, **payout)
        share_page = self.submit("/create/review").headers["Location"]
        slug = re.findall(r'/([\w-]*birthday-\w+)"', self.get(share_page).text)[0]
        return Board(share_page.split("/")[-2], slug)


class Partner:
    def __init__(self, stack: Stack, authorization: str) -> None:
        self.http = Browser(f"{stack.url}/v1").http
        self.http.headers["Authorization"] = authorization

    def get(self, path: str) -> Any:
        return self.http.get(path).raise_for_status().json()["data"]

    def post(self, path: str, body: dict[str, Any], *, key: str = "") -> Any:
        headers = {"Idempotency-Key": key or str(uuid.uuid4())}
        return self.http.post(path, json=body, headers=headers).raise_for_status().json()["data"]


class Guests:
    def __init__(self, stack: Stack) -> None:
        self.web, self.simulator, self.count = Browser(stack.url), stack.simulator, 0

    def open_form(self, board: Board) -> Tab:
        return self.web.open(f"/{board.slug}/contribute")

    def check_out(self, board: Board, provider: str, form: Tab | None = None) -> Checkout:
        self.count += 1
        cents, address = 100_00 + self.count * 1_01, f"guest{self.count}@example.com"
        sent = self.web.submit(
            form or self.open_form(board),
            amount=f"{cents / 100:.2f}",
            provider=provider,
            email=address,
            name=f"Guest {self.count}",
        )
        return Checkout(board, cents, address, self._provider_page(sent.headers["Location"]))

    def pay(self, checkout: Checkout) -> None:
        self.simulator.post(checkout.page, data={"outcome": "paid"})
        checkout.board.cents += checkout.cents
        checkout.board.addresses.append(checkout.address)

    def give(self, board: Board, provider: str, form: Tab | None = None) -> None:
        self.pay(self.check_out(board, provider, form))

    def _provider_page(self, url: str) -> str:
        if url.startswith("/invoice/"):
            response = self.web.http.get(url, headers={"Accept": "application/json"})
            return usdt_page(response.json()["data"])
        if url.startswith("/checkout/"):
            return provider_page(self.web.get(url).text, self.simulator) or ""
        return url
