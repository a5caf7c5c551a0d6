"""Measures pages and the API against the baselines."""

import json
import statistics
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

from apps.api.pagination import encode_cursor
from apps.boards.models import DreamBoard
from apps.core import tallies
from apps.core.models import Mail
from benchmarks.partners import new_board
from benchmarks.speed.crowd import Crowd
from benchmarks.speed.forms import Forms
from benchmarks.speed.report import Figure, ratio_figure
from benchmarks.speed.wrk import Load
from benchmarks.stack import Stack

GZIP = {"Accept-Encoding": "gzip"}


def loads(key: dict[str, str]) -> dict[str, Load]:
    seeded = DreamBoard.objects.filter(mode="live", status="active", contribution_count__gt=0)
    boards = list(seeded[:1000])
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
    warm_up(stack, [*ours["page"].paths, *forms.paths], runs.values())
    rates = _take_turns(stack, runs, seconds=seconds, rounds=rounds)
    by_slug = [f"/v1/dream-boards{path}" for path in ours["page"].paths]  # always loaded afresh
    uncached = {
        "one, uncached": Load(by_slug, key),
        "B one": runs["B one"],
        "B list": runs["B list"],
        "list, uncached": Load(_later_pages(), key),
    }
    uncached_rates = _take_turns(stack, uncached, seconds=seconds, rounds=(rounds + 1) // 2)
    stack.stop("web")
    stack.stop("baseline")
    Mail.objects.all().delete()
    for name, label in (
        ("A", "A: stock view, 10 kB from Redis"),
        ("B one", "B: one board"),
        ("B list", "B: list of 20"),
    ):
        yield Figure(f"Baseline {label}", f"{statistics.median(rates[name]):.0f}/s")
    for name, label, baseline, min_ratio in (
        ("crowd", "One board, from cold, with five payments a second", "A", 0.7),
        ("page", "Board page, compressed, 1,000 boards", "A", 1.0),
        ("form", "Contribute form, no cookie, 1,000 boards", "A", 0.5),
        ("one", "GET one board", "B one", 1.9),
        ("list", "GET a list of 20", "B list", 1.9),
        ("post", "POST a board", "B one", 1.0),
    ):
        yield ratio_figure(label, rates[name], baseline, rates[baseline], min_ratio=min_ratio)
    for name, label, baseline in (
        ("one, uncached", "GET one board that is not in memory", "B one"),
        ("list, uncached", "GET a later page of the list, never kept", "B list"),
    ):
        yield ratio_figure(label, uncached_rates[name], baseline, uncached_rates[baseline])


def _take_turns(
    stack: Stack, runs: Mapping[str, Load | Crowd | Forms], *, seconds: int, rounds: int
) -> dict[str, list[float]]:
    rates: dict[str, list[float]] = {name: [] for name in runs}
    for _ in range(rounds):
        for name, load in runs.items():
            tallies.fold()  # which beat would do every ten seconds
            rates[name].append(load.rate(stack, seconds))
    return rates


def _later_pages() -> list[str]:
    """Return the paths of the list's pages after the first, of up to 10,000 boards."""
    boards = DreamBoard.objects.filter(mode="live").order_by("-created_at", "-pk")
    positions = list(boards.values_list("created_at", "pk")[:10_000])[19:-20:20]
    return [f"/v1/dream-boards?after={encode_cursor(DreamBoard, *each)}" for each in positions]


def warm_up(stack: Stack, pages: Iterable[str], runs: Iterable[Load | Crowd | Forms]) -> None:
    with stack.client(**GZIP) as guest:
        for path in pages:
            guest.get(path).raise_for_status()
    for load in runs:
        load.rate(stack, 2)
