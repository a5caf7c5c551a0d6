"""Caches each board's page and contribute form in Redis, because a whole class opens them at once.

A change to the board deletes its pages after commit. The first reader to miss leaves a claim in the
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
from functools import partial

from django.conf import settings
from django.db import connection, transaction
from django.http import HttpRequest, HttpResponse
from redis import RedisError

from apps.boards.page_store import Slot, delete_pages
from apps.boards.slugs import SlugConverter
from apps.core.threads import TooManyWaitingError, waiting_for
from apps.core.web.language import PARAMETER, chosen_language
from apps.core.web.proxies import View

# The longest that a page can be stale if its deletion is lost, because Redis was down just then.
TTL_SECONDS = 300
_CLAIM_SECONDS = 10
# After this, a claim's holder may have died, so a reader builds the page itself.
MAX_WAIT_SECONDS = 0.5
_FIRST_PAUSE_SECONDS = 0.004
# How long nobody waits, after an answer that was no page to share, such as a 404.
_UNCACHEABLE_SECONDS = 2
_LEVEL = 6  # as GZipMiddleware compresses
_CLAIM_PREFIX = b"claim:"
_CACHED_PATH = re.compile(f"/({SlugConverter.regex})(/contribute)?")


def invalidate_page(slug: str) -> None:
    """Delete a board's cached page and form, in every language, once the transaction commits."""
    transaction.on_commit(partial(delete_pages, slug))


def cache_until(response: HttpResponse, expires_at: datetime, *, token: str = "") -> HttpResponse:
    """Mark a response as the same for every visitor, and cacheable until `expires_at`.

    `token` is the exception: a `secrets.token_urlsafe()` in the page, which is new for each reader.
    """
    response.cache_terms = expires_at.timestamp(), token  # type: ignore[attr-defined]
    return response


def page_cache_middleware(get_response: View) -> View:
    def middleware(request: HttpRequest) -> HttpResponse:
        slot = _slot_for(request)
        if slot is None:
            return get_response(request)
        try:
            found = _page_or_claim(slot, request)
        except RedisError:
            found = None
        if isinstance(found, HttpResponse):
            return found
        response = get_response(request)
        if found:
            with suppress(RedisError):
                _store(slot, found, response)
        return response

    return middleware


def _slot_for(request: HttpRequest) -> Slot | None:
    """Return where this request's page is kept, or None if it must be built for this guest."""
    match = request.method == "GET" and _CACHED_PATH.fullmatch(request.path)
    if not match:
        return None
    slug, is_form = match.groups()
    has_query = request.META.get("QUERY_STRING")
    # A session can add saved cards and a wallet to the form, and a query can fill it in.
    if is_form and (
        settings.SESSION_COOKIE_NAME in request.COOKIES
        or (has_query and request.GET.keys() - {PARAMETER})
    ):
        return None
    language = chosen_language(request) if has_query else ""  # blank for the board's own
    return Slot(slug, f"{'form' if is_form else 'board'}:{language}")


def _page_or_claim(slot: Slot, request: HttpRequest) -> HttpResponse | bytes | None:
    """Return the cached page, or a claim under which to store one, or None to store nothing."""
    stored = slot.read_quickly()
    give_up_at = time.monotonic() + MAX_WAIT_SECONDS
    while True:
        if stored.startswith(_CLAIM_PREFIX):
            stored = _wait_for_builder(slot, stored, give_up_at)
            if stored.startswith(_CLAIM_PREFIX):
                # Another's claim serves as well, since it was read before the rows will be.
                return stored
        head, _newline, body = stored.partition(b"\n")
        expires_at, token, headers = json.loads(head) if head else (0, "", {})
        if time.time() < expires_at:
            return _respond(request, body, token, headers) if body else None
        claim = _CLAIM_PREFIX + secrets.token_hex(8).encode()
        if slot.compare_and_set(stored, claim, _CLAIM_SECONDS):
            return claim
        if time.monotonic() >= give_up_at:
            return None
        stored = slot.read()


def _wait_for_builder(slot: Slot, stored: bytes, give_up_at: float) -> bytes:
    """Return what takes a claim's place, or the claim if this reader may wait no longer."""
    pause = _FIRST_PAUSE_SECONDS
    # Without its turn, or one board's crowd would hold up every other request.
    with suppress(TooManyWaitingError), waiting_for("pages that are being built"):
        while stored.startswith(_CLAIM_PREFIX) and time.monotonic() < give_up_at:
            time.sleep(pause)
            stored, pause = slot.read(), pause * 1.5
    return stored


def _store(slot: Slot, claim: bytes, response: HttpResponse) -> None:
    """Replace a claim with a line of JSON and then the page, or with only the line for no page."""
    terms = getattr(response, "cache_terms", None)
    # A cookie is one guest's, and what an open transaction sees may yet be rolled back.
    if terms is None or response.cookies or connection.in_atomic_block:
        head = json.dumps([time.time() + _UNCACHEABLE_SECONDS, "", {}])
        slot.compare_and_set(claim, head.encode(), _UNCACHEABLE_SECONDS)
        return
    expires_at, token = terms
    # A page with a token is compressed for each reader, and any other is stored compressed.
    body, is_compressed = response.content, response.has_header("Content-Encoding")
    if token and is_compressed:
        body = gzip.decompress(body)
    elif not token and not is_compressed:
        body = gzip.compress(body)
    headers = {k: v for k, v in response.items() if k not in ("Content-Encoding", "Content-Length")}
    head = json.dumps([min(expires_at, time.time() + TTL_SECONDS), token, headers])
    slot.compare_and_set(claim, head.encode() + b"\n" + body, TTL_SECONDS)


def _respond(
    request: HttpRequest, body: bytes, token: str, headers: dict[str, str]
) -> HttpResponse:
    accepts_gzip = "gzip" in request.META.get("HTTP_ACCEPT_ENCODING", "")
    if token:
        body = body.replace(token.encode(), secrets.token_urlsafe().encode())
        if accepts_gzip:
            body = gzip.compress(body, _LEVEL, mtime=0)
    elif not accepts_gzip:
        body = gzip.decompress(body)
    if accepts_gzip:
        headers["Content-Encoding"] = "gzip"
    headers["Content-Length"] = str(len(body))
    return HttpResponse(body, headers=headers)
