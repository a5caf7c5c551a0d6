"""A crowd on one board, while payments keep deleting its cached page."""

import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

from benchmarks.partners import new_board
from benchmarks.speed.wrk import Load
from benchmarks.stack import Stack

PAYMENTS_PER_SECOND = 5


@dataclass
class Crowd:
    test_key: dict[str, str]
    headers: dict[str, str]

    def rate(self, stack: Stack, seconds: int) -> float:
        """Return the pages a second of a new board, which nobody has opened yet."""
        with stack.client(**self.test_key) as api:
            board = api.post("/v1/dream-boards", json=new_board()).json()["data"]
        with ThreadPoolExecutor(1) as thread:
            paying = thread.submit(self._pay, stack, board, seconds)
            rate = Load([f"/{board['slug']}"], self.headers).rate(stack, seconds)
            paying.result()
        return rate

    def _pay(self, stack: Stack, board: dict[str, str], seconds: int) -> None:
        """Pay at a steady pace, and end the run unless the very next page names each guest."""
        with stack.client(**self.test_key) as api, stack.client(**self.headers) as guest:
            started = time.monotonic()
            for number in range(PAYMENTS_PER_SECOND * seconds):
                time.sleep(max(0, started + number / PAYMENTS_PER_SECOND - time.monotonic()))
                gift = {"amount_cents": 20_00, "contributor_name": f"Guest {number:04d}"}
                path = f"/v1/test/dream-boards/{board['id']}/contributions"
                api.post(path, json=gift).raise_for_status()
                if str(gift["contributor_name"]) not in guest.get(f"/{board['slug']}").text:
                    raise RuntimeError(f"The page was stale after payment {number}.")
