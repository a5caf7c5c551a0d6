"""Keeps each tenant's latest failed API requests in Redis, for the portal.

Each status has a capped list of its own, so a storm of one kind pushes out no other. The log is a
convenience: it is lost with Redis, and nothing is added while Redis is down.
"""

import json
import logging
from dataclasses import asdict, dataclass, field
from datetime import UTC, datetime, timedelta

from django.conf import settings
from django.utils import timezone
from django_redis import get_redis_connection
from redis import RedisError

from apps.partners.tenants import Tenant

logger = logging.getLogger(__name__)

RETENTION = timedelta(days=7)
MAX_PER_LIST = 200
_STATUSES = (400, 401, 403, 404, 409, 429, 500)
_LISTS = (*_STATUSES, "other", "public")


@dataclass(frozen=True)
class FailedRequest:
    request_id: str
    method: str
    # The route's template, such as /v1/payouts/{id}. Blank if no route matched.
    route: str
    status: int
    # The id of the key, or of the member whose token was sent.
    caller_id: str
    code: str
    field_name: str
    reason: str
    timestamp: float = field(default_factory=lambda: timezone.now().timestamp())

    @property
    def at(self) -> datetime:
        return datetime.fromtimestamp(self.timestamp, UTC)


def add(tenant: Tenant, failure: FailedRequest, *, is_public: bool = False) -> None:
    """Store a failure. Anyone can use a publishable key, so all of those share one list."""
    own_list = failure.status if failure.status in _STATUSES else "other"
    key = _key(tenant, "public" if is_public else own_list)
    pipeline = get_redis_connection().pipeline(transaction=False)
    pipeline.zadd(key, {json.dumps(asdict(failure)): failure.timestamp})
    pipeline.expire(key, RETENTION)
    pipeline.zremrangebyscore(key, "-inf", _oldest_kept())
    pipeline.zremrangebyrank(key, 0, -MAX_PER_LIST - 1)
    try:
        pipeline.execute()
    except RedisError:
        logger.warning("Redis is not answering. Failed API requests are not being kept.")


def recent(tenant: Tenant) -> list[FailedRequest] | None:
    """Return a tenant's failures, newest first, or None while Redis is down."""
    pipeline = get_redis_connection().pipeline(transaction=False)
    for name in _LISTS:
        pipeline.zrangebyscore(_key(tenant, name), _oldest_kept(), "+inf")
    try:
        lists = pipeline.execute()
    except RedisError:
        return None
    failures = (FailedRequest(**json.loads(entry)) for entries in lists for entry in entries)
    return sorted(failures, key=lambda failure: failure.timestamp, reverse=True)


def _oldest_kept() -> float:
    return (timezone.now() - RETENTION).timestamp()


def _key(tenant: Tenant, name: int | str) -> str:
    return f"{settings.REDIS_PREFIX}:failed:{{{tenant.partner_id}}}:{tenant.mode}:{name}"
