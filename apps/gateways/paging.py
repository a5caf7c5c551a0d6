"""Drops repeats from a provider's list, where a new row pushes an old one onto the next page."""

from typing import Any

# A row comes again only as far on as there were new rows meanwhile.
MAX_REMEMBERED = 5_000


class RepeatFilter:
    """Remembers the latest rows' ids, and not all, so that a long list is read in flat memory."""

    def __init__(self) -> None:
        self._seen: dict[object, None] = {}

    def fresh(self, page: list[Any]) -> list[Any]:
        """Return the rows of a page that no earlier page had."""
        rows = {row["id"]: row for row in page if row["id"] not in self._seen}
        self._seen = dict.fromkeys([*self._seen, *rows][-MAX_REMEMBERED:])
        return list(rows.values())
