"""JSON endpoints under /api/internal for uploads and product lookups, used by our own scripts."""

from typing import Any

from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.views.decorators.http import require_POST, require_safe

from apps.boards.pictures.uploads import store_upload
from apps.boards.takealot import catalogue
from apps.boards.takealot.forms import LinkForm, SearchForm, enforce_lookup_limit
from apps.boards.takealot.products import Product
from apps.core.errors import field_error
from apps.core.web.error_pages import json_error
from apps.core.web.internal_api import internal_endpoint, posted_data, validated
from apps.core.web.rate_limits import RateLimitError


@require_POST
@internal_endpoint()
def upload(request: HttpRequest) -> HttpResponse:
    return _upload(request)


@require_POST
@internal_endpoint(needs_sign_in=False)
def wizard_upload(request: HttpRequest) -> HttpResponse:
    """Take a picture from the wizard, which is open to visitors too."""
    return _upload(request)


def _upload(request: HttpRequest) -> HttpResponse:
    try:
        picture = store_upload(request, "file")
    except ValidationError as error:
        if isinstance(limit := error.__cause__, RateLimitError):
            response = json_error(429, "rate_limited", error.messages[0], field="file")
            response["Retry-After"] = limit.wait_seconds
            return response
        if error.code == "busy":
            response = json_error(429, "busy", error.messages[0], field="file")
            response["Retry-After"] = 5
            return response
        raise field_error("file", error.messages[0]) from error
    return JsonResponse(
        {"url": picture.absolute_url, "id": picture.pk, "preview_url": picture.page_url}
    )


@require_safe
@internal_endpoint()
def search_products(request: HttpRequest) -> HttpResponse:
    query = validated(SearchForm(request.GET))["q"]
    enforce_lookup_limit(request)
    try:
        return JsonResponse(
            {"data": [_serialize_product(p) for p in catalogue.search_products(query)]}
        )
    except catalogue.CatalogueError as error:
        return _error_response(error)


@require_POST
@internal_endpoint()
def fetch_product(request: HttpRequest) -> HttpResponse:
    link = validated(LinkForm(posted_data(request)))["url"]
    enforce_lookup_limit(request)
    try:
        return JsonResponse({"data": _serialize_product(catalogue.fetch_product(link))})
    except catalogue.CatalogueError as error:
        return _error_response(error)


def _serialize_product(product: Product) -> dict[str, Any]:
    names = ("id", "name", "price_cents", "is_from_price", "image_url", "product_url", "in_stock")
    return {name: getattr(product, name) for name in names}


def _error_response(error: catalogue.CatalogueError) -> HttpResponse:
    if isinstance(error, catalogue.ProductNotFoundError):
        return json_error(404, "not_found", str(error))
    return json_error(424, "lookup_failed", str(error))
