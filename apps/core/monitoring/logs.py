"""Formats logs as one JSON object a line.

Our own messages hold only ids. Redaction also covers what libraries log.
"""

import logging
import re
from typing import Any

from pythonjsonlogger.json import JsonFormatter

from apps.core.web.proxies import wrong_host_message

_REDACTIONS = [
    # PostgreSQL quotes the offending row.
    (re.compile(r"^(DETAIL|CONTEXT|LINE \d+):.*$", re.MULTILINE), r"\1: [removed]"),
    (re.compile(r"(?<=://)[^/\s:@]*:[^/\s@]+@"), "[credentials]@"),
    (re.compile(r"[\w.+'-]{1,64}@[\w-]+(\.[\w-]+)*\.[a-z]{2,}", re.IGNORECASE), "[address]"),
    (re.compile(r"\b(cp[a-z]_(live|test)_|whsec_|eyJ)[\w.+/=-]+"), "[secret]"),
    (re.compile(r"(?<=token=)[\w.-]+"), "[secret]"),
    (re.compile(r"[a-z0-9-]{0,31}birthday-[a-z0-9]{10}"), "[board]"),
    (re.compile(r"(?<=/pictures/)pic_\w+"), "[picture]"),
]


def is_fault(record: logging.LogRecord) -> bool:
    """Return whether an error's record is worth an alert.

    Django also logs an error for a scanner's bad request, and again for each 5xx that a view gives.
    """
    if record.name == "django.request":
        return bool(record.exc_info)
    return not record.name.startswith("django.security.")


def redact(text: str) -> str:
    for pattern, replacement in _REDACTIONS:
        text = pattern.sub(replacement, text)
    return text


class Formatter(JsonFormatter):
    def __init__(self) -> None:
        super().__init__(timestamp="time")

    def add_fields(
        self, fields: dict[str, Any], record: logging.LogRecord, extra: dict[str, Any]
    ) -> None:
        """Log a fixed set of fields.

        Django and Celery attach whole requests and arguments to their records.
        """
        all_fields: dict[str, Any] = {}
        super().add_fields(all_fields, record, extra)
        fields |= {"time": all_fields["time"], "level": record.levelname, "logger": record.name}
        fields |= {
            "request_id": getattr(record, "request_id", "-"),
            "message": redact(record.getMessage()),
        }
        if trace := all_fields.get("exc_info"):
            fields["exception"] = redact(trace)


class WrongHostFilter(logging.Filter):
    """Rewords Django's error, whose advice is to change ALLOWED_HOSTS and not the proxy."""

    def filter(self, record: logging.LogRecord) -> bool:
        if request := getattr(record, "request", None):
            record.msg, record.args, record.exc_info = wrong_host_message(request), (), None
        return True
