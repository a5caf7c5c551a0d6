"""Measures the web server's memory while pages, forms and the API's loads take turns."""

import statistics
from collections.abc import Iterator

import psutil

from apps.core import tallies
from apps.core.models import Mail
from benchmarks.speed.forms import Forms
from benchmarks.speed.report import Figure
from benchmarks.speed.throughput import GZIP, loads
from benchmarks.speed.wrk import Load
from benchmarks.stack import Stack

MAX_MB = 250
MAX_GROWTH = 0.02
TURN_SECONDS = 5


def memory_under_load(
    stack: Stack, key: dict[str, str], test_key: dict[str, str], *, seconds: int
) -> Iterator[Figure]:
    mixed = [*loads(key).values(), Load(Forms(test_key, GZIP).paths, GZIP)]
    stack.start("web")
    samples = []
    for turn in range(max(2 * len(mixed), seconds // TURN_SECONDS)):
        mixed[turn % len(mixed)].rate(stack, TURN_SECONDS)
        tallies.fold()
        samples.append(_pss_mb(stack))
    stack.stop("web")
    Mail.objects.all().delete()
    peak, fifth = max(samples), len(samples) // 5
    yield Figure(
        "Web memory, all processes", f"{peak:.0f} MB PSS at most", f"< {MAX_MB} MB", peak < MAX_MB
    )
    settled, last = samples[max(len(mixed), fifth)], samples[-1]
    fifths = [statistics.mean(samples[n * fifth : (n + 1) * fifth]) for n in range(5)]
    yield Figure(
        f"Its growth, from a fifth of {TURN_SECONDS * len(samples)} s to the end",
        f"{last - settled:+.1f} MB; each fifth's mean: {', '.join(f'{mb:.1f}' for mb in fifths)}",
        f"flat (< {MAX_GROWTH:.0%})",
        last < settled * (1 + MAX_GROWTH),
    )


def _pss_mb(stack: Stack) -> float:
    main = psutil.Process(stack.children["web"].process.pid)
    processes = (main, *main.children(recursive=True))
    return float(sum(process.memory_full_info().pss for process in processes) / 1e6)
