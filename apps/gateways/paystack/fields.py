"""Reads the values that Paystack writes in more than one way."""

import re
from datetime import UTC, datetime
from typing import Any

from apps.gateways.rows import local_time


def cents(value: object) -> int:
    """Return an amount that came as a number or as a string of digits."""
    if type(value) not in (int, str) or not re.fullmatch(r"[0-9]{1,15}", str(value)):
        raise ValueError(f"{value!r} is no amount of money")
    return int(str(value))


def moment(text: str) -> datetime:
    return local_time(text, assumed_zone=UTC)


def created_at(row: Any) -> datetime:
    return moment(row.get("createdAt") or row["created_at"])


def has_changed_since(row: Any, since: datetime) -> bool:
    """Return whether a record was updated since then. One that does not say may have been."""
    updated = row.get("updatedAt") or row.get("updated_at")
    return not updated or moment(updated) >= since
