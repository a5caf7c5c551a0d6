"""Pauses the calls to a service that has asked us to slow down, in every process."""

from datetime import UTC, datetime, timedelta
from email.utils import parsedate_to_datetime
from typing import NamedTuple

from django.core.cache import cache
from django.utils import timezone

from apps.core import outbound

# With no Retry-After, each refusal in a row doubles the pause.
INITIAL_BACKOFF = timedelta(seconds=5)
MAX_BACKOFF = timedelta(minutes=10)
# Less than the two hours of payments that are listed again, so a pause makes us miss none.
MAX_PAUSE = timedelta(hours=1)
# A refusal this soon after a pause counts as one in a row. It is longer than any poll's interval.
BACKOFF_MEMORY = timedelta(minutes=5)
# x-ratelimit-reset has no standard: it holds the seconds to wait, or the time to wait for.
_MIN_UNIX_TIME = 10**9


class _State(NamedTuple):
    until: datetime
    backoff: timedelta


# Pauses that Redis could not take, which only this process then knows.
_unshared: dict[str, _State] = {}


class Pause:
    """The time before which one rate-limited account is not to be called."""

    def __init__(self, account: str) -> None:
        self._key = f"pause:{account}"

    def ends_at(self) -> datetime | None:
        """Return when calls may resume, or None if they may be made now."""
        state = self._load()
        return state.until if state and timezone.now() < state.until else None

    def start(self, refusal: outbound.Response) -> datetime:
        """Start or extend the pause after a refusal, and return when it ends."""
        now, previous = timezone.now(), self._load()
        if previous is None or now > previous.until + BACKOFF_MEMORY:
            until, backoff = now + INITIAL_BACKOFF, INITIAL_BACKOFF
        elif now < previous.until:  # calls that were under way together count as one refusal
            until, backoff = previous
        else:
            backoff = min(2 * previous.backoff, MAX_BACKOFF)
            until = now + backoff
        if asked := _retry_after(refusal, now):
            backoff = INITIAL_BACKOFF
            until = max(now + max(asked, backoff), previous.until if previous else now)
        cache.set(self._key, (until, backoff), (until - now + BACKOFF_MEMORY).total_seconds())
        if cache.get(self._key) is None:
            _unshared[self._key] = _State(until, backoff)
        return until

    def _load(self) -> _State | None:
        known = (cache.get(self._key), _unshared.get(self._key))
        return max((_State(*state) for state in known if state), default=None)


def is_throttled(response: outbound.Response) -> bool:
    return response.status == 429 or (response.status == 503 and "Retry-After" in response.headers)


def _retry_after(response: outbound.Response, now: datetime) -> timedelta | None:
    """Return the wait that a refusal asks for, as seconds or as a time, up to MAX_PAUSE."""
    headers = response.headers
    text = (headers.get("Retry-After") or headers.get("x-ratelimit-reset", "")).strip()
    try:
        if text.isdecimal():
            is_unix_time = "Retry-After" not in headers and float(text) > _MIN_UNIX_TIME
            seconds = float(text) - (now.timestamp() if is_unix_time else 0)
        else:
            moment = parsedate_to_datetime(text)
            seconds = (moment.replace(tzinfo=moment.tzinfo or UTC) - now).total_seconds()
    except (ValueError, OverflowError):
        return None
    return timedelta(seconds=min(seconds, MAX_PAUSE.total_seconds())) if seconds > 0 else None
