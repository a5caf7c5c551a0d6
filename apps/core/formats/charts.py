"""Lays out daily figures as a bar chart. templates/charts/bars.html draws it, with no script."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

WIDTH, HEIGHT = 900, 160


class Bar(NamedTuple):
    series: int
    # SVG's own notation, as text, so that no locale can turn a point into a comma.
    box: dict[str, str]
    label: str


@dataclass
class BarChart:
    title: str
    days: list[date]
    # Up to three, each with a value for every day.
    series: dict[str, list[int]]
    format_value: Callable[[int], str] = str

    @property
    def peak(self) -> int:
        return max((max(values, default=0) for values in self.series.values()), default=0)

    @property
    def peak_label(self) -> str:
        return self.format_value(self.peak)

    @property
    def totals(self) -> dict[str, str]:
        return {name: self.format_value(sum(values)) for name, values in self.series.items()}

    @property
    def bars(self) -> list[Bar]:
        day_width, peak = WIDTH / len(self.days), self.peak
        width = day_width * 0.8 / len(self.series)
        bars = []
        for number, (name, values) in enumerate(self.series.items()):
            for position, (day, value) in enumerate(zip(self.days, values, strict=True)):
                if value > 0:
                    height = max(2, HEIGHT * value / peak)
                    box = {"x": position * day_width + number * width, "y": HEIGHT - height}
                    box |= {"width": width, "height": height}
                    label = f"{name}, {day.day} {day:%B}: {self.format_value(value)}"
                    bars.append(Bar(number, {k: f"{v:.1f}" for k, v in box.items()}, label))
        return bars
