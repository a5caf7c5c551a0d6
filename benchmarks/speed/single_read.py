"""Baseline B's read of one board, for loads that wrk cannot make to be measured beside."""

import statistics
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

import psutil

from benchmarks.speed.report import Figure, ratio_figure
from benchmarks.speed.throughput import loads
from benchmarks.stack import Stack


class SingleRead:
    """Runs the baseline's server for the length of a `with` block, and keeps each round's rate."""

    def __init__(self, stack: Stack, key: dict[str, str], *, seconds: int) -> None:
        self._stack, self._seconds = stack, seconds
        self._load = replace(loads(key)["one"], server="baseline")
        self._rates: list[float] = []

    def __enter__(self) -> "SingleRead":
        self._stack.start("baseline", DJANGO_SETTINGS_MODULE="benchmarks.speed.baseline.settings")
        self._load.rate(self._stack, 2)  # to warm it up
        return self

    def __exit__(self, *exception: object) -> None:
        self._stack.stop("baseline")

    def measure(self) -> None:
        with worker_paused(self._stack):  # or its work would slow the baseline
            self._rates.append(self._load.rate(self._stack, self._seconds))

    def compare(self, work: str, rates: Sequence[float], *, min_ratio: float) -> Figure:
        name = f"B one's {statistics.median(self._rates):.0f}/s"
        return ratio_figure(work, rates, name, self._rates, min_ratio=min_ratio)


@contextmanager
def worker_paused(stack: Stack) -> Iterator[None]:
    """Suspend the worker, and beat if it runs."""
    running = [stack.children[name] for name in ("worker", "beat") if name in stack.children]
    processes = [psutil.Process(child.process.pid) for child in running]
    for process in processes:
        process.suspend()
    try:
        yield
    finally:
        for process in processes:
            process.resume()
