"""Breaks things while the guests pay. It touches only processes that the drill started."""

import itertools
import random
import time
from collections import Counter
from concurrent.futures import Future, wait

from redis import Redis

from benchmarks.faults.load import SIMULATED
from benchmarks.stack import Stack

MANNERS = ["now"] * 5 + ["twice", "out_of_order", "late", "never"]
_REFUND_CALLS = {
    "payfast": "POST /payfast/api/refunds",
    "ozow": "POST /ozow/v1/transactions",
    "chip": "/refund/",
}


class Chaos:
    def __init__(self, stack: Stack, *, seed: int, every_seconds: float) -> None:
        self.stack, self.every_seconds = stack, every_seconds
        self.chance = random.Random(seed)  # noqa: S311
        self.done: Counter[str] = Counter()
        self.unsettle_providers()

    def run(self, guests: list[Future[None]]) -> None:
        """In the main thread, since a child is stopped when the thread that started it ends."""
        blows = ["web", "worker", "postgres", "redis", "empty redis"]
        self.chance.shuffle(blows)
        for blow in itertools.cycle(blows):
            still_paying = wait(guests, self.every_seconds * self.chance.uniform(0.5, 1.5)).not_done
            if not still_paying and len(self.done) == len(blows):  # each kind falls at least once
                return
            if blow == "empty redis":
                Redis.from_url(self.stack.env["REDIS_URL"]).flushall()
            else:
                self.stack.stop(blow, without_warning=True)
                time.sleep(self.chance.uniform(0, 1.5))
                self.stack.start(blow)
            self.done[blow] += 1
            self.unsettle_providers()

    def unsettle_providers(self) -> None:
        for provider in SIMULATED:
            faults = [
                "timeout_after_acting",
                *self.chance.choices(["429", "500", "timeout_after_acting"], k=2),
            ]
            aim = self.chance.choice([_REFUND_CALLS.get(provider, "")] * 2 + [""])
            self.stack.misbehave(
                provider,
                notify=MANNERS,
                faults=faults,
                faults_on=aim,
                hang_seconds=0.2,
                seed=self.chance.randrange(10**6),
            )
