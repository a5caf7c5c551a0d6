"""Caches each board's rendered, compressed page in Redis, because a whole class opens it at once.

A change to the board deletes the page after commit. A reader that missed first leaves a claim in
the page's place, and stores only if the claim is still there. So a page built from rows that were
read before a change can never be stored after it.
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
_BOARD_PATH = re.compile(f"/({SlugConverter.regex})")
_STORE_IF_CLAIMED = """
if redis.call("GET", KEYS[1]) == ARGV[1] then redis.call("SET", KEYS[1], ARGV[2], "EX", ARGV[3]) end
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
            if response := _deserialize(_redis().get(key), request):
                return response
            claim = secrets.token_hex(8)
            _redis().set(key, claim, ex=_CLAIM_SECONDS)
        except RedisError:
            return get_response(request)
        response = get_response(request)
        # What an open transaction sees may yet be rolled back.
        if hasattr(response, "cache_expires_at") and not connection.in_atomic_block:
            with suppress(RedisError):
                entry = _serialize(response, response.cache_expires_at)
                _redis().eval(_STORE_IF_CLAIMED, 1, key, claim, entry, TTL_SECONDS)
        return response

    return middleware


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


def _deserialize(stored: bytes | None, request: HttpRequest) -> HttpResponse | None:
    head, _newline, body = (stored or b"").partition(b"\n")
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
