"""Asks Takealot's undocumented catalogue: once, briefly, and with a cache."""

import hashlib
import json
from collections.abc import Callable
from decimal import Decimal
from typing import Any, TypeVar

from django.conf import settings
from django.core.cache import cache
from django.utils.translation import gettext as _

from apps.boards.takealot.links import ProductLink
from apps.boards.takealot.products import Product, read_product, read_search
from apps.core import outbound

CACHE_SECONDS = 60 * 60
# After being refused, we leave Takealot alone for this long.
BLOCKED_SECONDS = 5 * 60
MAX_RESULTS = 12
_BLOCKED_KEY = "takealot:blocked"

T = TypeVar("T")


class CatalogueError(Exception):
    """The parent types the name and price, and goes on."""


class ProductNotFoundError(CatalogueError):
    pass


def fetch_product(link: ProductLink) -> Product:
    params = {"platform": "desktop", **dict(link.variant)}
    return _ask(f"product-details/PLID{link.plid}", params, lambda reply: read_product(reply, link))


def search_products(words: str) -> list[Product]:
    params = {"qsearch": " ".join(words.lower().split())}
    try:
        return _ask("searches/products", params, lambda reply: read_search(reply)[:MAX_RESULTS])
    except ProductNotFoundError as error:
        # No match is an empty list, so a 404 means that the route itself has gone.
        raise _unreachable() from error


def _unreachable() -> CatalogueError:
    return CatalogueError(_("We could not reach Takealot just now."))


def _ask(path: str, params: dict[str, str], read: Callable[[Any], T]) -> T:
    key = "takealot:" + hashlib.sha256(f"{path}{params}".encode()).hexdigest()
    known: T | None = cache.get(key)
    if known is not None:
        return known
    failed = _unreachable()
    if cache.get(_BLOCKED_KEY):
        raise failed
    try:
        url = f"{settings.TAKEALOT_API_URL}/{path}"
        reply = outbound.request(
            "GET", url, from_user=False, params=params, timeout_seconds=5, max_bytes=3_000_000
        )
    except outbound.OutboundError as error:
        raise failed from error
    if reply.status == 404:
        raise ProductNotFoundError(_("Takealot does not list that product."))
    if reply.status in (403, 429):
        cache.set(_BLOCKED_KEY, True, BLOCKED_SECONDS)
    try:
        found = read(json.loads(reply.body, parse_float=Decimal))
    except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError) as error:
        raise failed from error
    cache.set(key, found, CACHE_SECONDS)
    return found
