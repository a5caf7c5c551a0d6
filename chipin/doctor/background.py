"""Checks Redis, and the heartbeats of the processes that depend on it."""

import time

import redis
from django.conf import settings
from django_redis import get_redis_connection

from apps.core.monitoring import heartbeats
from chipin.doctor.runner import CheckFailedError


def check_redis() -> str:
    try:
        get_redis_connection().set(f"{settings.REDIS_PREFIX}:doctor", "", ex=1)
    except redis.AuthenticationError as error:
        raise CheckFailedError("It refuses the password. Correct it in REDIS_URL.") from error
    except (redis.ConnectionError, redis.TimeoutError) as error:
        raise CheckFailedError(
            "It cannot be reached. Start it, or correct the address in REDIS_URL."
        ) from error
    except redis.ResponseError as error:
        raise CheckFailedError(
            "It takes no writes. Check that it is no replica, and has memory and disk to spare."
        ) from error
    return "It takes writes."


def check_heartbeat(process: str) -> str:
    try:
        last_at = heartbeats.latest()[process]
    except redis.RedisError as error:
        raise CheckFailedError("It cannot work without Redis. Mend that first.") from error
    if not last_at:
        raise CheckFailedError(
            f"It has no heartbeat. Start chipin {process}, with this REDIS_URL and REDIS_PREFIX."
        )
    found = f"Its last heartbeat was {max(0, time.time() - last_at):.0f} s ago."
    if time.time() - last_at > heartbeats.MAX_AGE_SECONDS:
        raise CheckFailedError(f"{found} Read its log, and start chipin {process} again.")
    return found
