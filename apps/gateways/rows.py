"""Helpers for reading the rows of a provider's account activity."""

import hashlib
import re
from collections import Counter
from datetime import date, datetime, tzinfo

from django.utils import timezone

from apps.gateways.activity import ActivityLine, LineKind


class ContentIds:
    """Makes ids for rows that have none of their own, from what they hold.

    Identical rows are real, so each also gets its count among its equals.
    """

    def __init__(self) -> None:
        self._counts: Counter[str] = Counter()

    def next_id(self, *content: object) -> str:
        digest = hashlib.sha256(repr(content).encode()).hexdigest()[:20]
        self._counts[digest] += 1
        return f"{digest}-{self._counts[digest]}"


def local_time(text: str, *, assumed_zone: tzinfo) -> datetime:
    """Parse an ISO 8601 date or time, and return it in our own time zone."""
    moment = datetime.fromisoformat(text)
    return timezone.localtime(moment if moment.tzinfo else moment.replace(tzinfo=assumed_zone))


def valid_id(value: object) -> str:
    """Return a provider's id as text, or raise ValueError if it could not be stored."""
    if type(value) not in (str, int) or not re.fullmatch(r"[ -~]{1,100}", str(value)):
        raise ValueError("not an id")
    return str(value)


def printable(value: object, max_length: int = 100) -> str:
    """Return a provider's free text in a form that is safe to store and show."""
    return re.sub(r"[^ -~]", "?", str(value or ""))[:max_length]


def unreadable_line(row_id: str, label: str, day: date | None = None) -> ActivityLine:
    """Return a line of no amount that tells ops of a record that we could not read.

    Its id is not the record's own, so the record still counts if it can be read later.
    """
    return ActivityLine(
        f"unreadable:{row_id}",
        LineKind.UNEXPLAINED,
        day or timezone.localdate(),
        0,
        description=printable(f"We cannot read {label}.", 200),
    )
