"""Formats logs as one JSON object a line.

Our own messages hold only ids. Redaction also covers what libraries log.
"""

import json
import logging
import re
from datetime import UTC, datetime

from apps.core.web.proxies import wrong_host_message

# Each starts with text that every match contains. Looking for that is far quicker than the search,
# and every request logs a line.
_REDACTIONS = [
    # PostgreSQL quotes the offending row.
    (":", re.compile(r"^(DETAIL|CONTEXT|LINE \d+):.*$", re.MULTILINE), r"\1: [removed]"),
    ("@", re.compile(r"(?<=://)[^/\s:@]*:[^/\s@]+@"), "[credentials]@"),
    ("@", re.compile(r"[\w.+'-]{1,64}@[\w-]+(\.[\w-]+)*\.[a-z]{2,}", re.IGNORECASE), "[address]"),
    ("", re.compile(r"\b(cp[a-z]_(live|test)_|whsec_|eyJ)[\w.+/=-]+"), "[secret]"),
    ("token=", re.compile(r"(?<=token=)[\w.-]+"), "[secret]"),
    ("birthday-", re.compile(r"[a-z0-9-]{0,31}birthday-[a-z0-9]{10}"), "[board]"),
    ("/pictures/", re.compile(r"(?<=/pictures/)pic_\w+"), "[picture]"),
    ("/party/", re.compile(r"(?<=\[board\]/party/)[\w-]+"), "[secret]"),
]


def is_fault(record: logging.LogRecord) -> bool:
    """Return whether an error's record is worth an alert.

    Django also logs an error for a scanner's bad request, and again for each 5xx that a view gives.
    """
    if record.name == "django.request":
        return bool(record.exc_info)
    return not record.name.startswith("django.security.")


def redact(text: str) -> str:
    for clue, pattern, replacement in _REDACTIONS:
        if clue in text:
            text = pattern.sub(replacement, text)
    return text


class Formatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        """Log a fixed set of fields.

        Django and Celery attach whole requests and arguments to their records.
        """
        fields = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(),
            "level": record.levelname,
            "logger": record.name,
            "request_id": getattr(record, "request_id", "-"),
            "message": redact(record.getMessage()),
        }
        if trace := self.formatException(record.exc_info) if record.exc_info else record.exc_text:
            fields["exception"] = redact(trace)
        return json.dumps(fields)


class WrongHostFilter(logging.Filter):
    """Rewords Django's error, whose advice is to change ALLOWED_HOSTS and not the proxy."""

    def filter(self, record: logging.LogRecord) -> bool:
        if request := getattr(record, "request", None):
            record.msg, record.args, record.exc_info = wrong_host_message(request), (), None
        return True
