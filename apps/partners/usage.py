"""Counts each partner's API requests, by day and route.

No request waits for this: counts gather in the process, and a timer adds them to Redis. They are
statistics, so losing a second of them to a crash, or all of them with Redis, is accepted.
"""

import logging
import threading
from collections import Counter
from dataclasses import dataclass
from datetime import date, timedelta

from django.conf import settings
from django.utils import timezone
from django_redis import get_redis_connection
from redis import RedisError

from apps.partners.tenants import Tenant

logger = logging.getLogger(__name__)

RETENTION_DAYS = 90
FLUSH_AFTER_SECONDS = 1

_lock = threading.Lock()
_flush_lock = threading.Lock()
_pending: Counter[tuple[str, str]] = Counter()


@dataclass(frozen=True)
class Count:
    day: date
    endpoint: str
    status: int
    requests: int


def count(tenant: Tenant, *, endpoint: str, status: int) -> None:
    """Count one request in memory, to be flushed to Redis shortly."""
    key = _key(tenant, timezone.localdate())
    with _lock:
        if not _pending:
            threading.Timer(FLUSH_AFTER_SECONDS, flush).start()
        _pending[key, f"{status} {endpoint}"] += 1


def flush() -> None:
    with _flush_lock:
        with _lock:
            batch = _pending.copy()
            _pending.clear()
        pipeline = get_redis_connection().pipeline(transaction=False)
        for (key, field), requests in batch.items():
            pipeline.hincrby(key, field, requests)
        for key in {key for key, _ in batch}:
            pipeline.expire(key, timedelta(days=RETENTION_DAYS + 1))
        try:
            pipeline.execute()
        except RedisError:
            logger.warning("Redis is not answering. API usage is not being counted.")


def daily_counts(tenant: Tenant, days: list[date]) -> list[Count] | None:
    """Return a tenant's counts for these days.

    Return None while Redis is down, which must not look like a week without requests.
    """
    flush()
    pipeline = get_redis_connection().pipeline(transaction=False)
    for day in days:
        pipeline.hgetall(_key(tenant, day))
    try:
        stored = pipeline.execute()
    except RedisError:
        return None
    return [
        Count(day, endpoint=field[4:].decode(), status=int(field[:3]), requests=int(requests))
        for day, fields in zip(days, stored, strict=True)
        for field, requests in fields.items()
    ]


def _key(tenant: Tenant, day: date) -> str:
    return f"{settings.REDIS_PREFIX}:usage:{{{tenant.partner_id}}}:{tenant.mode}:{day}"
