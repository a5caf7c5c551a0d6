from collections.abc import Iterable
from typing import NamedTuple

import psutil


class Figure(NamedTuple):
    work: str
    result: str
    target: str = ""
    is_met: bool | None = None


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
