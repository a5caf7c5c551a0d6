"""Enforces a partner's two request limits.

They are shared by all of its keys, and counted atomically in Redis.
"""

import logging
import math
import secrets
import time
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from django.conf import settings
from django_redis import get_redis_connection
from redis import RedisError
from redis.commands.core import Script

from apps.partners.models import Partner

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class QuotaStatus:
    limit: int
    remaining: int
    resets_at: int
    # Set only when the request is refused.
    retry_after_seconds: int | None = None

    @property
    def headers(self) -> dict[str, str]:
        return {
            "X-RateLimit-Limit": str(self.limit),
            "X-RateLimit-Remaining": str(self.remaining),
            "X-RateLimit-Reset": str(self.resets_at),
        }


@cache
def _script() -> Script:
    source = Path(__file__).with_name("quota.lua").read_text()
    script: Script = get_redis_connection().register_script(source)
    return script


def count_request(partner: Partner, *, is_public: bool = False) -> QuotaStatus:
    """Count a request against the partner's quota, and return what is left.

    Anyone can use a publishable key, so its requests are counted separately.
    """
    now, quota = time.time(), partner.quota
    hour = int(now // 3600)
    hour_ends = (hour + 1) * 3600
    prefix = f"{settings.REDIS_PREFIX}:quota:{{{partner.pk}}}{':public' * is_public}"
    try:
        used, minute_wait_ms, counted = _script()(
            keys=[f"{prefix}:{hour}", f"{prefix}:minute"],
            args=[int(now * 1000), quota.per_hour, quota.per_minute, secrets.token_hex(8)],
        )
    except RedisError:
        logger.warning("Redis is not answering. API quotas are not being counted.")
        return QuotaStatus(quota.per_hour, quota.per_hour, hour_ends)
    if counted:
        return QuotaStatus(quota.per_hour, quota.per_hour - used, hour_ends)
    wait = max(minute_wait_ms / 1000, hour_ends - now if used >= quota.per_hour else 0)
    return QuotaStatus(quota.per_hour, 0, hour_ends, retry_after_seconds=math.ceil(wait))
