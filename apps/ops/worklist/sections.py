from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

from django.db.models import Model, QuerySet

# What failed longer ago than this, and was left, is only in its own list.
RECENT_FAILURE_WINDOW = timedelta(days=7)


@dataclass
class Item:
    since: datetime
    # The row whose page it links to, and the names of the operations there that settle it.
    row: Model
    operations: tuple[str, ...]
    summary: str
    amount: str = ""
    is_overdue: bool = False


@dataclass
class Section:
    """A list of rows that need ops. Creating one adds it to the home page and the metrics."""

    name: str
    title: str
    # Oldest first, with all that `describe` reads already joined.
    rows: Callable[[], QuerySet[Any]]
    describe: Callable[[Any], Item]
    # Its rows come soonest due first instead, and it goes above the sections that can wait.
    has_due_dates: bool = False

    def __post_init__(self) -> None:
        SECTIONS.append(self)


SECTIONS: list[Section] = []
