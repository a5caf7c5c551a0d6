import statistics
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import psutil


class Figure(NamedTuple):
    work: str
    result: str
    target: str = ""
    is_met: bool | None = None


def ratio_figure(
    work: str,
    rates: Sequence[float],
    baseline: str,
    baseline_rates: Sequence[float],
    *,
    min_ratio: float | None = None,
) -> Figure:
    """Give the median of each round's rate over the baseline's next to it."""
    ratios = [ours / theirs for ours, theirs in zip(rates, baseline_rates, strict=True)]
    ratio, spread = statistics.median(ratios), f"{min(ratios):.2f} to {max(ratios):.2f}"
    result = f"{statistics.median(rates):.0f}/s, {ratio:.2f} × {baseline} ({spread})"
    if min_ratio is None:
        return Figure(work, result)
    return Figure(work, result, f"≥ {min_ratio} ×", ratio >= min_ratio)


def print_rows(figures: Iterable[Figure]) -> None:
    """Print figures as Markdown table rows, for docs/performance.md."""
    psutil.cpu_times_percent()  # the next call measures from here
    for figure in figures:
        _print_row(figure)
    if steal := getattr(psutil.cpu_times_percent(), "steal", 0):
        _print_row(Figure("CPU steal", f"{steal:.0f} % of the cores' time"))


def _print_row(figure: Figure) -> None:
    verdict = {None: "", True: "yes", False: "**no**"}[figure.is_met]
    print(f"| {figure.work} | {figure.result} | {figure.target} | {verdict} |", flush=True)
