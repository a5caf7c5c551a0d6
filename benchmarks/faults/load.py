"""Generates the load of guests and a partner, over HTTP."""

import itertools
import random
import uuid
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import httpx

from benchmarks.checkouts import provider_page, usdt_page
from benchmarks.faults import wallet_owner
from benchmarks.faults.retries import send_with_retries, wait_for
from benchmarks.partners import key_for, new_board, new_partner
from benchmarks.stack import Stack

SIMULATED = ("payfast", "ozow", "snapscan", "paystack", "usdt", "chip")
CURRENCY_OF = dict.fromkeys((*SIMULATED, "wallet"), "ZAR") | {"chip": "MYR"}
PAYMENTS_PER_BOARD = 40
MAX_CENTS = 600_00
MAX_GIFT_CENTS = 10_000_00
MAX_GIFTS_PER_BOARD = 50
_TO_WALLET = {"payout_method": "wallet_credit", "payout_email": wallet_owner.EMAIL}


@dataclass
class Board:
    currency: str
    id: str
    slug: str


@dataclass
class LoadGenerator:
    stack: Stack
    seed: int
    payments: int
    # The id and amount of each refund that the API accepted, or that ops made from suspense.
    requested_refunds: dict[str, int] = field(default_factory=dict)
    # The net amount of each payout that the partner paid from its own money, by currency and id.
    paid_payouts: defaultdict[str, dict[str, int]] = field(
        default_factory=lambda: defaultdict(dict)
    )
    # Of the guests who paid at a provider.
    addresses: set[str] = field(default_factory=set)

    def set_up(self, webhook_url: str) -> None:
        partners = {c: new_partner(c.lower(), currency=c) for c in ("ZAR", "MYR")}
        self.web, self._extra_numbers = self.stack.client(), itertools.count(self.payments)
        self.apis = {c: self.stack.client(**key_for(each, "live")) for c, each in partners.items()}
        for currency in partners:
            self.post(currency, "/webhooks", {"url": webhook_url, "events": ["*"]})
        self.owner = wallet_owner.WalletOwner(self.stack, partners["ZAR"])
        self._fund_wallet()
        self.boards = [
            {currency: self.new_board(currency, to_wallet=n % 3 == 0) for currency in partners}
            for n in range(self.payments // PAYMENTS_PER_BOARD + 1)
        ]

    def post(self, currency: str, path: str, body: dict[str, Any]) -> httpx.Response:
        headers = {"Idempotency-Key": str(uuid.uuid4())}
        return send_with_retries(
            lambda: self.apis[currency].post(f"/v1{path}", json=body, headers=headers)
        )

    def run_guest(self, number: int, browse: Callable[[int, str], None]) -> None:
        """Pay once as a guest. Closings and refunds around it follow from the seed and `number`."""
        rng = random.Random(f"{self.seed}/{number}")  # noqa: S311
        provider, currency = rng.choice(list(CURRENCY_OF.items()))
        board = self.boards[number // PAYMENTS_PER_BOARD][currency]
        browse(number, board.slug)
        cents = rng.randrange(20_00, MAX_CENTS)
        while (page := self._check_out(board, provider, number, cents)) is None:
            # It has ended. They give to a new board, so that the run has all of its payments.
            board = self.boards[number // PAYMENTS_PER_BOARD][currency] = self.new_board(currency)
        self._maybe_end_board(board, rng)  # while they are at the provider, so they pay late
        if provider == "wallet":
            self.owner.buy_from(self.apis[currency], cents=rng.randrange(5_00, 50_00))
        else:
            outcomes = [["paid"], ["failed", "paid"], ["paid", "paid"]]
            for outcome in rng.choices(outcomes, [90, 7, 3])[0]:
                response = self.stack.simulator.post(page, data={"outcome": outcome})
                # A checkout that ChipIn has cancelled at the provider takes no payment.
                if outcome == "paid" and not response.is_error:
                    self.addresses.add(_address(number))
        if rng.random() < 0.15:
            self._refund_random_contribution(board, rng)

    def pay(self, board: Board, provider: str, *, cents: int) -> None:
        """Pay once, as a guest beyond the run's own."""
        page = self._check_out(board, provider, next(self._extra_numbers), cents)
        self.stack.simulator.post(page or "", data={"outcome": "paid"})

    def close_and_pay_out(self, board: Board) -> None:
        closed = self.post(board.currency, f"/dream-boards/{board.id}/close", {}).json()
        for payout in closed.get("data", {}).get("payouts", []):
            if payout["type"] != "wallet_credit":  # which completes by itself
                path, reference = f"/payouts/{payout['id']}/confirm", payout["id"]
                self.post(board.currency, path, {"external_ref": reference}).raise_for_status()
                self.paid_payouts[board.currency][payout["id"]] = payout["net_cents"]

    def new_board(self, currency: str, *, to_wallet: bool = False, goal: int = 4000_00) -> Board:
        body = new_board(goal) | (_TO_WALLET if to_wallet and currency == "ZAR" else {})
        created = self.post(currency, "/dream-boards", body).raise_for_status().json()["data"]
        return Board(currency, created["id"], created["slug"])

    def _fund_wallet(self) -> None:
        """Fund the wallet with about twice what its owner will spend."""
        gifts = 1 + self.payments * MAX_CENTS // len(CURRENCY_OF) // MAX_GIFT_CENTS
        for first in range(0, gifts, MAX_GIFTS_PER_BOARD):
            count = min(gifts - first, MAX_GIFTS_PER_BOARD)
            board = self.new_board("ZAR", to_wallet=True, goal=count * MAX_GIFT_CENTS)
            for _ in range(count):
                self.pay(board, "payfast", cents=MAX_GIFT_CENTS)
            self.close_and_pay_out(board)

        def is_funded() -> bool:
            self.owner.confirm_address()
            return self.owner.consent.wallet.balance() > 0.9 * gifts * MAX_GIFT_CENTS

        if not wait_for(is_funded, 60):
            raise RuntimeError("The owner's wallet was never credited.")

    def _maybe_end_board(self, board: Board, rng: random.Random) -> None:
        ending, path = rng.random(), f"/dream-boards/{board.id}"
        if ending < 0.02:
            self.post(board.currency, f"{path}/close", {})
        elif ending < 0.025:
            api = self.apis[board.currency]
            send_with_retries(lambda: api.patch(f"/v1{path}", json={"status": "cancelled"}))

    def _check_out(self, board: Board, provider: str, number: int, cents: int) -> str | None:
        """Return the simulator's payment page ("" if none), or None if the board has ended."""
        form = {
            "amount": f"{cents / 100:.2f}",
            "provider": provider,
            "email": _address(number),
            "visit": str(number),
        }
        # As the proxy would report it. Each guest has an address of their own.
        headers = {"X-Forwarded-For": f"198.51.100.{number % 250 + 1}"}
        if provider == "wallet":
            return (
                "" if self.owner.chip_in(board.slug, form, cents=cents, headers=headers) else None
            )
        response = send_with_retries(
            lambda: self.web.post(f"/{board.slug}/contribute", data=form, headers=headers)
        )
        return self._follow(response.headers.get("Location", ""))

    def _follow(self, url: str) -> str | None:
        if url.startswith("/invoice/"):
            response = send_with_retries(
                lambda: self.web.get(url, headers={"Accept": "application/json"})
            )
            return usdt_page(response.json()["data"])
        if not url.startswith("/checkout/"):
            return url if url.startswith("http://") else None
        page = send_with_retries(lambda: self.web.get(url)).text
        return provider_page(page, self.stack.simulator)

    def _refund_random_contribution(self, board: Board, rng: random.Random) -> None:
        path = f"/v1/dream-boards/{board.id}/contributions?status=completed"
        if paid := send_with_retries(lambda: self.apis[board.currency].get(path)).json()["data"]:
            body = rng.choice([{}, {"amount_cents": 5_00}, {"amount_cents": 9_99}])
            response = self.post(
                board.currency, f"/contributions/{rng.choice(paid)['id']}/refunds", body
            )
            if response.status_code == 201:
                refund = response.json()["data"]
                self.requested_refunds[refund["id"]] = refund["amount_cents"]


def _address(number: int) -> str:
    return f"guest{number}@example.com"
