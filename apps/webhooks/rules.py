"""Validates an endpoint's settings, wherever they are entered."""

import re
from collections.abc import Mapping

from django.core.exceptions import ValidationError

from apps.core import outbound
from apps.events.log import TYPES
from apps.webhooks.models import ALL_EVENTS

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
        if name != ALL_EVENTS and name not in TYPES:
            raise ValidationError(f"There is no event {name}. Use * or any of: {', '.join(TYPES)}.")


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
