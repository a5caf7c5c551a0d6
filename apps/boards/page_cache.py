"""Caches each board's rendered, compressed page in Redis, because a whole class opens it at once.

A change to the board deletes the page after commit. The first reader to miss leaves a claim in the
page's place, and stores only if the claim is still there. So a page built from rows that were read
before a change can never be stored after it. Other readers wait for that page, so a crowd builds it
once.
"""

import gzip
import json
import re
import secrets
import time
from contextlib import suppress
from datetime import datetime
from functools import cache, partial
from typing import Any

from django.conf import settings
from django.contrib.staticfiles.storage import staticfiles_storage
from django.db import connection, transaction
from django.http import HttpRequest, HttpResponse
from django_redis import get_redis_connection
from redis import RedisError

from apps.boards.slugs import SlugConverter
from apps.core.languages import LANGUAGE_NAMES
from apps.core.web.language import chosen_language
from apps.core.web.proxies import View

# The longest that a page can be stale if its deletion is lost, because Redis was down just then.
TTL_SECONDS = 300
_CLAIM_SECONDS = 10
# After this, a claim's holder may have died, so a reader builds the page itself.
MAX_WAIT_SECONDS = 0.5
_FIRST_PAUSE_SECONDS = 0.004
# Takes a claim's place when the answer was no page to share, such as a 404, so that nobody waits.
_UNCACHEABLE, _UNCACHEABLE_SECONDS = b"uncacheable", 2
_BOARD_PATH = re.compile(f"/({SlugConverter.regex})")
_COMPARE_AND_SET = """
if (redis.call("GET", KEYS[1]) or "") == ARGV[1] then
    return redis.call("SET", KEYS[1], ARGV[2], "EX", ARGV[3])
end
"""


def invalidate_page(slug: str) -> None:
    """Delete a board's cached page, in every language, once the transaction commits."""
    transaction.on_commit(partial(_delete, slug))


def cache_until(response: HttpResponse, expires_at: datetime) -> HttpResponse:
    """Mark a response as the same for every visitor, and cacheable until `expires_at`."""
    response.cache_expires_at = expires_at.timestamp()  # type: ignore[attr-defined]
    return response


def page_cache_middleware(get_response: View) -> View:
    def middleware(request: HttpRequest) -> HttpResponse:
        match = request.method == "GET" and _BOARD_PATH.fullmatch(request.path)
        if not match:
            return get_response(request)
        key = _key(match[1], chosen_language(request) if request.META.get("QUERY_STRING") else "")
        try:
            found = _page_or_claim(key, request)
        except RedisError:
            found = None
        if isinstance(found, HttpResponse):
            return found
        response = get_response(request)
        if found:
            with suppress(RedisError):
                _store(key, found, response)
        return response

    return middleware


def _page_or_claim(key: str, request: HttpRequest) -> HttpResponse | bytes | None:
    """Return the cached page, or a claim under which to store one, or None to store nothing."""
    waited, pause = 0.0, _FIRST_PAUSE_SECONDS
    while True:
        stored: bytes = _redis().get(key) or b""
        if response := _deserialize(stored, request):
            return response
        if stored == _UNCACHEABLE:
            return None
        is_claimed = stored and b"\n" not in stored
        if not is_claimed:
            claim = secrets.token_hex(8).encode()
            if _compare_and_set(key, stored, claim, _CLAIM_SECONDS):
                return claim
        if waited >= MAX_WAIT_SECONDS:
            # Another's claim serves as well, since it was read before the rows will be.
            return stored if is_claimed else None
        time.sleep(pause)
        waited, pause = waited + pause, pause * 1.5


def _store(key: str, claim: bytes, response: HttpResponse) -> None:
    # What an open transaction sees may yet be rolled back.
    if hasattr(response, "cache_expires_at") and not connection.in_atomic_block:
        _compare_and_set(key, claim, _serialize(response, response.cache_expires_at), TTL_SECONDS)
    else:
        _compare_and_set(key, claim, _UNCACHEABLE, _UNCACHEABLE_SECONDS)


def _compare_and_set(key: str, expected: bytes, value: bytes, seconds: int) -> bool:
    return bool(_redis().eval(_COMPARE_AND_SET, 1, key, expected, value, seconds))


@cache
def _redis() -> Any:
    return get_redis_connection()


def _key(slug: str, language: str = "") -> str:
    """Return a page's key. With no language, it is the page in the board's own."""
    return f"{settings.REDIS_PREFIX}:page:{slug}{language and ':'}{language}"


def _delete(slug: str) -> None:
    with suppress(RedisError):
        _redis().delete(*(_key(slug, language) for language in ("", *LANGUAGE_NAMES)))


@cache
def _manifest_hash() -> str:
    """Return the version of the static files.

    A page from before an upgrade names stylesheets that are gone.
    """
    return str(getattr(staticfiles_storage, "manifest_hash", ""))


def _serialize(response: HttpResponse, cache_expires_at: float) -> bytes:
    body = (
        response.content
        if response.has_header("Content-Encoding")
        else gzip.compress(response.content)
    )
    headers = {k: v for k, v in response.items() if k not in ("Content-Encoding", "Content-Length")}
    return json.dumps([_manifest_hash(), cache_expires_at, headers]).encode() + b"\n" + body


def _deserialize(stored: bytes, request: HttpRequest) -> HttpResponse | None:
    head, _newline, body = stored.partition(b"\n")
    if not body:
        return None  # nothing, or someone's claim
    manifest_hash, cache_expires_at, headers = json.loads(head)
    if manifest_hash != _manifest_hash() or time.time() >= cache_expires_at:
        return None
    if "gzip" in request.META.get("HTTP_ACCEPT_ENCODING", ""):
        headers["Content-Encoding"] = "gzip"
    else:
        body = gzip.decompress(body)
    return HttpResponse(body, headers={**headers, "Content-Length": len(body)})
