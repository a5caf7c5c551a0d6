"""The schedule for asking someone for what we need in order to pay them."""

from datetime import datetime, timedelta

from django.conf import settings
from django.utils import timezone

# How far into the wait each mail is due. Of 90 days, that is days 0, 3, 15, 45 and 81.
_SCHEDULE = (0, 1 / 30, 1 / 6, 1 / 2, 9 / 10)


def unclaimed_from(waiting_since: datetime) -> datetime:
    """Return when the money becomes unclaimed, if there is still no answer."""
    return waiting_since + timedelta(days=settings.UNCLAIMED_AFTER_DAYS)


def reminder_number(waiting_since: datetime) -> int:
    """Return the number of the latest mail that is due. The first request is 0."""
    elapsed = (timezone.now() - waiting_since) / (unclaimed_from(waiting_since) - waiting_since)
    return sum(elapsed >= fraction for fraction in _SCHEDULE[1:])
