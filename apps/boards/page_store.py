"""Keeps the cached pages of each board in one Redis hash, so that one DEL drops them all."""

import secrets
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from typing import Any

from django.conf import settings
from django.core.signals import setting_changed
from django.dispatch import receiver
from django_redis import get_redis_connection
from redis import RedisError

_COMPARE_AND_SET = """
if (redis.call("HGET", KEYS[1], ARGV[1]) or "") ~= ARGV[2] then return 0 end
redis.call("HSET", KEYS[1], ARGV[1], ARGV[3])
if redis.call("TTL", KEYS[1]) < tonumber(ARGV[4]) then redis.call("EXPIRE", KEYS[1], ARGV[4]) end
return 1
"""

# A page also depends on the code, templates, static files and settings that its server started
# with. So a server reads only the pages that it stored itself. Its workers inherit this by forking.
_server_id = secrets.token_hex(6)
_idle_readers: list[Any] = []


@receiver(setting_changed)
def forget_pages(**others: Any) -> None:
    """Stop reading the pages that this process has stored, as a restart would."""
    global _server_id
    _server_id = secrets.token_hex(6)


@dataclass
class Slot:
    """Where one of a board's pages is kept. Its methods raise `RedisError`."""

    slug: str
    name: str

    def read(self) -> bytes:
        stored: bytes | None = _redis().hget(_key(self.slug), self._field)
        return stored or b""

    def read_quickly(self) -> bytes:
        """Read on a connection that is kept for this, and so fail once after Redis has closed it.

        The client and its pool, which tests each connection first, cost more than the read itself.
        """
        try:
            reader = _idle_readers.pop()
        except IndexError:
            # Not `make_connection`, which would use up one of the pool's 100 places for good.
            pool = _redis().connection_pool
            reader = pool.connection_class(**pool.connection_kwargs)
        try:
            reader.send_command("HGET", _key(self.slug), self._field)
            stored: bytes | None = reader.read_response()
        finally:
            _idle_readers.append(reader)
        return stored or b""

    def compare_and_set(self, expected: bytes, value: bytes, seconds: int) -> bool:
        """Store a value for at least this long, unless the slot no longer holds `expected`."""
        arguments = (_key(self.slug), self._field, expected, value, seconds)
        return bool(_redis().eval(_COMPARE_AND_SET, 1, *arguments))

    @property
    def _field(self) -> str:
        return f"{_server_id}:{self.name}"


def delete_pages(slug: str) -> None:
    """Delete a board's pages, in every language and for every server."""
    with suppress(RedisError):
        _redis().delete(_key(slug))


@cache
def _redis() -> Any:
    return get_redis_connection()


def _key(slug: str) -> str:
    # Not 1.0.0's key, whose string would still be there for five minutes after an upgrade.
    return f"{settings.REDIS_PREFIX}:pages:{slug}"
