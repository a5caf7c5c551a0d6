"""The simulators' clock, which a test or the demo's seed can move."""

import json
import time
from datetime import date, datetime
from zoneinfo import ZoneInfo

from django.http import HttpRequest, JsonResponse

ZONE = ZoneInfo("Africa/Johannesburg")

_offset_seconds = 0.0


def timestamp() -> float:
    return time.time() + _offset_seconds


def now() -> datetime:
    return datetime.fromtimestamp(timestamp(), ZONE)


def today() -> date:
    return now().date()


def parse(text: str) -> datetime:
    """Parse an ISO 8601 time. One with no offset is in Johannesburg."""
    moment = datetime.fromisoformat(text)
    return moment.astimezone(ZONE) if moment.tzinfo else moment.replace(tzinfo=ZONE)


def control(request: HttpRequest) -> JsonResponse:
    """Return the time. A POST makes it run on from `now`, or with `{}` from the real time."""
    global _offset_seconds
    if request.method == "POST":
        try:
            body = json.loads(request.body or "{}")
            moment = None if body == {} else parse(body["now"])
            if moment and not 2000 <= moment.year < 3000:
                raise ValueError("out of range")
        except (KeyError, OverflowError, TypeError, ValueError):
            problem = "now must be an ISO 8601 time in the years 2000 to 2999"
            return JsonResponse({"error": problem}, status=400)
        _offset_seconds = moment.timestamp() - time.time() if moment else 0.0
    return JsonResponse({"now": now().isoformat()})
