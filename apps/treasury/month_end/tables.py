from dataclasses import dataclass
from datetime import date, datetime, timedelta
from typing import NamedTuple

from apps.core.formats.dates import start_of_day


class Month(NamedTuple):
    first_day: date

    @property
    def next_day(self) -> date:
        """The first day of the month after."""
        return (self.first_day + timedelta(days=31)).replace(day=1)

    @property
    def start(self) -> datetime:
        return start_of_day(self.first_day)

    @property
    def end(self) -> datetime:
        return start_of_day(self.next_day)

    def of(self, field: str) -> dict[str, datetime]:
        """Return the filter for a time that is in this month."""
        return {f"{field}__gte": self.start, f"{field}__lt": self.end}


@dataclass
class Table:
    title: str
    currency: str
    columns: tuple[str, ...]
    # Each label's cents, one for each column.
    rows: dict[str, list[int]]
    note: str = ""
    has_totals: bool = True

    @property
    def totals(self) -> list[int]:
        return [sum(column) for column in zip(*self.rows.values(), strict=True)]
