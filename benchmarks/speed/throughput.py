"""Measures pages and the API against the baselines, and the web server's memory."""

import json
import statistics
from collections.abc import Iterable, Iterator
from dataclasses import replace

import psutil

from apps.boards.models import DreamBoard
from apps.core import tallies
from apps.core.models import Mail
from benchmarks.partners import new_board
from benchmarks.speed.crowd import Crowd
from benchmarks.speed.forms import Forms
from benchmarks.speed.report import Figure
from benchmarks.speed.wrk import Load
from benchmarks.stack import Stack

GZIP = {"Accept-Encoding": "gzip"}


def loads(key: dict[str, str]) -> dict[str, Load]:
    boards = list(DreamBoard.objects.filter(status="active", contribution_count__gt=0)[:1000])
    return {
        "page": Load([f"/{board.slug}" for board in boards], GZIP),
        "one": Load([f"/v1/dream-boards/{board.pk}" for board in boards], key),
        "list": Load(["/v1/dream-boards"], key),
        "post": Load(["/v1/dream-boards"], key, json.dumps(new_board())),
    }


def compare_with_baselines(
    stack: Stack, key: dict[str, str], test_key: dict[str, str], *, seconds: int, rounds: int
) -> Iterator[Figure]:
    """Measure each load next to its baseline, so that a slow minute slows both."""
    ours = loads(key)
    forms = Forms(test_key, GZIP)
    runs: dict[str, Load | Crowd | Forms] = {
        "crowd": Crowd(test_key, GZIP),
        "A": Load(["/page"], GZIP, server="baseline"),
        "page": ours["page"],
        "form": forms,
        "one": ours["one"],
        "B one": replace(ours["one"], server="baseline"),
        "post": ours["post"],
        "B list": replace(ours["list"], server="baseline"),
        "list": ours["list"],
    }
    stack.start("baseline", DJANGO_SETTINGS_MODULE="benchmarks.speed.baseline.settings")
    stack.start("web")
    _warm_up(stack, [*ours["page"].paths, *forms.paths], runs.values())
    rates: dict[str, list[float]] = {name: [] for name in runs}
    for _ in range(rounds):
        for name, load in runs.items():
            tallies.fold()  # which beat would do every ten seconds
            rates[name].append(load.rate(stack, seconds))
    stack.stop("web")
    stack.stop("baseline")
    Mail.objects.all().delete()
    rate = {name: statistics.median(values) for name, values in rates.items()}
    for name, label in (
        ("A", "A: stock view, 10 kB from Redis"),
        ("B one", "B: one board"),
        ("B list", "B: list of 20"),
    ):
        yield Figure(f"Baseline {label}", f"{rate[name]:.0f}/s")
    for name, label, baseline, min_ratio in (
        ("crowd", "One board, from cold, with five payments a second", "A", 0.7),
        ("page", "Board page, compressed, 1,000 boards", "A", 1.0),
        ("form", "Contribute form, no cookie, 1,000 boards", "A", 0.5),
        ("one", "GET one board", "B one", 1.9),
        ("list", "GET a list of 20", "B list", 1.9),
        ("post", "POST a board", "B one", 1.0),
    ):
        ratios = [a / b for a, b in zip(rates[name], rates[baseline], strict=True)]
        ratio, spread = statistics.median(ratios), f"{min(ratios):.2f} to {max(ratios):.2f}"
        result = f"{rate[name]:.0f}/s, {ratio:.2f} × {baseline} ({spread})"
        yield Figure(label, result, f"≥ {min_ratio} ×", ratio >= min_ratio)


def _warm_up(stack: Stack, pages: Iterable[str], runs: Iterable[Load | Crowd | Forms]) -> None:
    with stack.client(**GZIP) as guest:
        for path in pages:
            guest.get(path).raise_for_status()
    for load in runs:
        load.rate(stack, 2)


def memory_under_load(stack: Stack, key: dict[str, str], *, seconds: int) -> Iterator[Figure]:
    stack.start("web")
    mixed, samples = list(loads(key).values()), []
    for turn in range(max(8, seconds // 5)):
        mixed[turn % len(mixed)].rate(stack, 5)
        tallies.fold()
        main = psutil.Process(stack.children["web"].process.pid)
        usage = [process.memory_full_info() for process in (main, *main.children(recursive=True))]
        samples.append((sum(u.pss for u in usage) / 1e6, sum(u.rss for u in usage) / 1e6))
    stack.stop("web")
    Mail.objects.all().delete()
    (settled, _), (pss, rss) = samples[max(3, len(samples) // 5)], samples[-1]
    yield Figure(
        "Web memory, all processes", f"{pss:.0f} MB PSS ({rss:.0f} MB RSS)", "< 250 MB", pss < 250
    )
    yield Figure(
        f"Its growth, from a fifth of {5 * len(samples)} s to the end",
        f"{pss - settled:+.1f} MB",
        "flat (< 2 %)",
        pss < settled * 1.02,
    )
