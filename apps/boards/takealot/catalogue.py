"""A client for Takealot's undocumented catalogue: one attempt, a short timeout and a cache."""

import hashlib
import json
from collections.abc import Callable
from decimal import Decimal
from typing import Any, TypeVar

from django.conf import settings
from django.core.cache import cache
from django.utils.translation import gettext as _

from apps.boards.takealot.links import ProductLink
from apps.boards.takealot.products import Product, parse_product, parse_search_results
from apps.core import outbound

CACHE_SECONDS = 60 * 60
# After a 403 or 429, no request goes to Takealot for this long.
BLOCKED_SECONDS = 5 * 60
MAX_RESULTS = 12
_BLOCKED_KEY = "takealot:blocked"

T = TypeVar("T")


class CatalogueError(Exception):
    """A lookup failed. The parent can type the name and price instead."""


class ProductNotFoundError(CatalogueError):
    pass


def fetch_product(link: ProductLink) -> Product:
    params = {"platform": "desktop", **dict(link.variant)}
    return _cached_get(
        f"product-details/PLID{link.plid}", params, lambda data: parse_product(data, link)
    )


def search_products(query: str) -> list[Product]:
    params = {"qsearch": " ".join(query.lower().split())}
    try:
        return _cached_get(
            "searches/products", params, lambda data: parse_search_results(data)[:MAX_RESULTS]
        )
    except ProductNotFoundError as error:
        # No match is an empty list, so a 404 means that the route itself has gone.
        raise _unreachable_error() from error


def _unreachable_error() -> CatalogueError:
    return CatalogueError(_("We could not reach Takealot just now."))


def _cached_get(path: str, params: dict[str, str], parse: Callable[[Any], T]) -> T:
    key = "takealot:" + hashlib.sha256(f"{path}{params}".encode()).hexdigest()
    cached: T | None = cache.get(key)
    if cached is not None:
        return cached
    unreachable = _unreachable_error()
    if cache.get(_BLOCKED_KEY):
        raise unreachable
    try:
        url = f"{settings.TAKEALOT_API_URL}/{path}"
        response = outbound.request(
            "GET", url, from_user=False, params=params, timeout_seconds=5, max_bytes=3_000_000
        )
    except outbound.OutboundError as error:
        raise unreachable from error
    if response.status == 404:
        raise ProductNotFoundError(_("Takealot does not list that product."))
    if response.status in (403, 429):
        cache.set(_BLOCKED_KEY, True, BLOCKED_SECONDS)
    try:
        result = parse(json.loads(response.body, parse_float=Decimal))
    except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError) as error:
        raise unreachable from error
    cache.set(key, result, CACHE_SECONDS)
    return result
