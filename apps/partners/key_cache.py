"""Finds the key of a request, from a cache in the process that cannot be stale.

Loading a key and its partner through the ORM takes a quarter of a request's time. So each request
queries only the version of the two rows, and the objects are loaded again when that changes.
"""

from functools import lru_cache

from django.db import connection

from apps.core.encryption import hash_secret
from apps.partners.models import ApiKey

# Every UPDATE gives a row a new transaction id or position, whoever makes it.
_VERSION = """
    SELECT key.id, concat(key.xmin, key.ctid, partner.xmin, partner.ctid)
    FROM partners_apikey AS key JOIN partners_partner AS partner ON partner.id = key.partner_id
"""


def find_key(secret: str) -> ApiKey | None:
    """Return the usable key with this secret. Threads share the object, so never change it."""
    return _find(_VERSION + "WHERE key.secret_hash = %s", hash_secret(secret))


def find_key_by_id(key_id: str) -> ApiKey | None:
    return _find(_VERSION + "WHERE key.id = %s", key_id)


def _find(sql: str, value: str) -> ApiKey | None:
    with connection.cursor() as cursor:
        cursor.execute(sql, [value])
        found = cursor.fetchone()
    key = _load(*found) if found else None
    return key if key and key.status == "active" and key.partner.is_active else None


@lru_cache(maxsize=1024)
def _load(key_id: str, version: str) -> ApiKey:
    return ApiKey.objects.select_related("partner").get(pk=key_id)
