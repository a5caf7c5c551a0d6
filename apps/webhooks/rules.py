"""Validates an endpoint's settings and requests, wherever they are entered."""

import re
from collections.abc import Mapping
from datetime import datetime

from django.core.exceptions import ValidationError
from django.utils import timezone

from apps.core import outbound
from apps.core.errors import field_error
from apps.events.log import TYPES
from apps.webhooks.patterns import ALL_EVENTS, groups

MAX_HEADERS = 10
_RESERVED_HEADERS = re.compile(
    r"host|connection|content-.*|transfer-encoding|accept-encoding|te|trailer|upgrade|expect"
    r"|keep-alive|proxy-.*|x-chipin-.*",
    re.IGNORECASE,
)


def check_url(url: str) -> None:
    try:
        outbound.check_user_url(url)
    except outbound.BlockedUrlError as error:
        raise ValidationError(str(error)) from error


def check_events(events: list[str]) -> None:
    for name in events:
        if name == ALL_EVENTS or name in TYPES or name in groups():
            continue
        if "*" not in name:
            raise ValidationError(
                f"There is no event {name}. Use *, a group such as payout.*, or any of: "
                f"{', '.join(sorted(TYPES))}."
            )
        is_group = re.fullmatch(r"[^.*]+\.\*", name)
        cause = "matches no event" if is_group else "is not a pattern, as * stands for a whole name"
        raise ValidationError(f"{name} {cause}. The patterns are: *, {', '.join(groups())}.")


def check_event_type(name: str) -> None:
    if name not in TYPES:
        raise ValidationError(f"There is no event {name}. Use one of: {', '.join(sorted(TYPES))}.")


def check_period(since: datetime, until: datetime | None = None) -> None:
    """Refuse a replay's period if nothing can be in it, which is often a wrong time zone."""
    if since > timezone.now():
        raise field_error("since", "This time is in the future.")
    if until is not None and until <= since:
        raise field_error("until", "Must be later than `since`.")


def check_headers(headers: Mapping[str, str]) -> None:
    if len(headers) > MAX_HEADERS:
        raise ValidationError(f"Use at most {MAX_HEADERS} headers.")
    for name, value in headers.items():
        if not re.fullmatch(r"[A-Za-z0-9_-]{1,64}", name):
            raise ValidationError("A header's name is up to 64 letters, digits and hyphens.")
        if _RESERVED_HEADERS.fullmatch(name):
            raise ValidationError(f"{name} is set by ChipIn.")
        if not re.fullmatch(r"[ -~]{1,1000}", value):
            raise ValidationError(f"The value of {name} must be one line of ASCII text.")
