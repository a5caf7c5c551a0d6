"""Injects faults while the guests pay. It touches only processes that the drill started."""

import itertools
import random
import time
from collections import Counter
from concurrent.futures import Future, wait

from redis import Redis

from benchmarks.faults.hangs import Hangs
from benchmarks.faults.load import SIMULATED
from benchmarks.stack import Stack

NOTIFY_MODES = ["now"] * 5 + ["twice", "out_of_order", "late", "never"]
_REFUND_CALLS = {
    "payfast": "POST /payfast/api/refunds",
    "ozow": "POST /ozow/v1/transactions",
    "paystack": "POST /paystack/refund",
    "chip": "/refund/",
}


class FaultInjector:
    def __init__(self, stack: Stack, hangs: Hangs, *, seed: int, every_seconds: float) -> None:
        self.stack, self.every_seconds = stack, every_seconds
        self.hangs = {"s3": hangs.hang_s3, "mail": hangs.hang_mail}
        self.rng = random.Random(seed)  # noqa: S311
        self.counts: Counter[str] = Counter()
        self.inject_provider_faults()

    def run(self, work: list[Future[None]]) -> None:
        """Inject faults until all of `work` is done.

        Call this in the main thread, since a child is stopped when the thread that started it ends.
        """
        faults = ["web", "worker", "postgres", "redis", "empty redis", *self.hangs]
        self.rng.shuffle(faults)
        for fault in itertools.cycle(faults):
            seconds = self.every_seconds * self.rng.uniform(0.5, 1.5)
            # A hang takes its own time, in which the guests go on.
            unfinished = wait(work, 0 if fault in self.hangs else seconds).not_done
            if not unfinished and len(self.counts) == len(faults):  # each kind at least once
                return
            if fault in self.hangs:
                self.hangs[fault](2 * seconds)
            elif fault == "empty redis":
                Redis.from_url(self.stack.env["REDIS_URL"]).flushall()
            else:
                self.stack.stop(fault, kill=True)
                time.sleep(self.rng.uniform(0, 1.5))
                self.stack.start(fault)
            self.counts[fault] += 1
            self.inject_provider_faults()

    def inject_provider_faults(self) -> None:
        for provider in SIMULATED:
            faults = [
                "timeout_after_acting",
                *self.rng.choices(["429", "500", "timeout_after_acting"], k=2),
            ]
            target = self.rng.choice([_REFUND_CALLS.get(provider, "")] * 2 + [""])
            self.stack.set_faults(
                provider,
                notify=NOTIFY_MODES,
                faults=faults,
                faults_on=target,
                hang_seconds=0.2,
                seed=self.rng.randrange(10**6),
            )
