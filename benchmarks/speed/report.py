from collections.abc import Iterable
from typing import NamedTuple


class Figure(NamedTuple):
    work: str
    result: str
    target: str = ""
    is_met: bool | None = None


def print_rows(figures: Iterable[Figure]) -> None:
    """As Markdown, for docs/performance.md."""
    for figure in figures:
        verdict = {None: "", True: "yes", False: "**no**"}[figure.is_met]
        print(f"| {figure.work} | {figure.result} | {figure.target} | {verdict} |", flush=True)
