import re
from collections.abc import Callable
from datetime import UTC, date, datetime, time, timedelta

from django.core.exceptions import ValidationError
from django.utils import timezone

from apps.core.formats.text import normalize_pasted


def end_of_day(day: date) -> datetime:
    """Return the last second of that day in Johannesburg."""
    return datetime.combine(day, time(23, 59, 59), tzinfo=timezone.get_default_timezone())


def start_of_day(day: date) -> datetime:
    return datetime.combine(day, time.min, tzinfo=timezone.get_default_timezone())


def last_days(count: int) -> list[date]:
    """Return the last `count` dates, oldest first and ending today."""
    today = timezone.localdate()
    return [today - timedelta(days=ago) for ago in reversed(range(count))]


def iso_utc(moment: datetime) -> str:
    return moment.astimezone(UTC).isoformat(timespec="seconds").replace("+00:00", "Z")


def parse_instant(text: str, *, bare_date: Callable[[date], datetime]) -> datetime:
    """Parse an ISO 8601 date or time into UTC.

    A time with no offset is Johannesburg's, and `bare_date` gives a date its time.
    """
    text = normalize_pasted(text).upper()
    try:
        if re.fullmatch(r"\d{4}-\d\d-\d\d", text):
            return bare_date(date.fromisoformat(text)).astimezone(UTC)
        if re.match(r"\d{4}-\d\d-\d\d[T ]", text):
            moment = datetime.fromisoformat(text)
            return (moment if moment.tzinfo else timezone.make_aware(moment)).astimezone(UTC)
    except (ValueError, OverflowError):
        pass
    raise ValidationError("Must be a date or time such as 2027-02-14 or 2027-02-14T18:00:00Z.")


def ends_its_day(moment: datetime) -> bool:
    """Return whether a deadline is in the last minute of a day, so that its date says it all."""
    return timezone.localtime(moment).time() >= time(23, 59)
