"""One JSON object a line. Our own messages hold ids only; this also cleans what libraries say."""

import logging
import re
from typing import Any

from pythonjsonlogger.json import JsonFormatter

_REDACTIONS = [
    # PostgreSQL quotes the offending row.
    (re.compile(r"^(DETAIL|CONTEXT|LINE \d+):.*$", re.MULTILINE), r"\1: [removed]"),
    (re.compile(r"(?<=://)[^/\s:@]*:[^/\s@]+@"), "[credentials]@"),
    (re.compile(r"[\w.+'-]{1,64}@[\w-]+(\.[\w-]+)*\.[a-z]{2,}", re.IGNORECASE), "[address]"),
    (re.compile(r"\b(cp[a-z]_(live|test)_|whsec_|eyJ)[\w.+/=-]+"), "[secret]"),
    (re.compile(r"(?<=token=)[\w.-]+"), "[secret]"),
    (re.compile(r"[a-z0-9-]{0,31}birthday-[a-z0-9]{10}"), "[board]"),
]


def redacted(text: str) -> str:
    for pattern, replacement in _REDACTIONS:
        text = pattern.sub(replacement, text)
    return text


class Formatter(JsonFormatter):
    def __init__(self) -> None:
        super().__init__(timestamp="time")

    def add_fields(
        self, fields: dict[str, Any], record: logging.LogRecord, extra: dict[str, Any]
    ) -> None:
        """A fixed set: Django and Celery attach whole requests and arguments to their records."""
        every: dict[str, Any] = {}
        super().add_fields(every, record, extra)
        fields |= {"time": every["time"], "level": record.levelname, "logger": record.name}
        fields |= {
            "request_id": getattr(record, "request_id", "-"),
            "message": redacted(record.getMessage()),
        }
        if trace := every.get("exc_info"):
            fields["exception"] = redacted(trace)
