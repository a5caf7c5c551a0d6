"""The payer's pages. Anyone with an invoice's id can open them, so nothing here is private."""

import zlib
from collections.abc import Callable
from functools import wraps
from typing import Any

from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.translation import gettext
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_http_methods
from django.views.decorators.vary import vary_on_headers

from apps.core.web.error_pages import json_error, not_found, response_meta, too_many_requests
from apps.core.web.language import use_language
from apps.core.web.rate_limits import RateLimitError, enforce_rate_limit
from apps.core.web.robots import noindex
from apps.invoices import qr as qr_codes
from apps.invoices import watcher
from apps.invoices.models import Invoice, InvoiceStatus
from apps.invoices.serializers import PublicInvoiceSerializer, PublicStatusSerializer

# Each route's own limit is for one caller on one invoice, so a class on the school's Wi-Fi does
# not share it and a stranger cannot use it up. This one is for a caller in all.
RATE_PER_CALLER = "1200/m"
HTML, JSON = "text/html", "application/json"
# With `*`, a browser shows a script no response to a request that carried cookies.
CORS = {
    "Access-Control-Allow-Origin": "*",
    "Access-Control-Expose-Headers": "Retry-After, X-Request-ID",
}
PREFLIGHT = {
    **CORS,
    "Access-Control-Allow-Methods": "GET, HEAD",
    "Access-Control-Allow-Headers": "*",
    "Access-Control-Max-Age": "7200",
}
View = Callable[..., HttpResponse]


def _wants_json(request: HttpRequest) -> bool:
    """Obey `Accept`. Where it takes either, a script gets JSON, and anyone else the page.

    A bare fetch() sends `*/*`, as curl and link previews do, but also says how it was called.
    """
    mode = request.headers.get("Sec-Fetch-Mode")
    is_script = mode in ("cors", "same-origin") if mode else "Origin" in request.headers
    offered = [JSON, HTML] if is_script else [HTML, JSON]
    return request.get_preferred_type(offered) == JSON


def _public_view(*, rate: str, is_page: bool = False) -> Callable[[View], View]:
    """Wrap a view to enforce rate limits and load the invoice.

    Any site can read all but the HTML page, errors too.
    """

    def decorate(view: View) -> View:
        @wraps(view)
        def guarded(request: HttpRequest, invoice_id: str) -> HttpResponse:
            if request.method == "OPTIONS":
                return HttpResponse(status=204, headers=PREFLIGHT)
            is_html = is_page and not _wants_json(request)
            try:
                enforce_rate_limit(request, "invoice", rate=RATE_PER_CALLER)
                enforce_rate_limit(request, f"invoice-{view.__name__}-{invoice_id}", rate=rate)
                invoices = Invoice.objects.select_related("partner").prefetch_related("transfers")
                response = view(request, get_object_or_404(invoices, pk=invoice_id))
            except (Http404, RateLimitError) as error:
                response = _error_page(request, error) if is_html else _error_json(error)
            if not is_html:
                for name, value in CORS.items():
                    response[name] = value
            return response

        return require_http_methods(["GET", "HEAD", "OPTIONS"])(never_cache(noindex(guarded)))

    return decorate


def _error_page(request: HttpRequest, error: Http404 | RateLimitError) -> HttpResponse:
    return (not_found if isinstance(error, Http404) else too_many_requests)(request, error)


def _error_json(error: Http404 | RateLimitError) -> HttpResponse:
    if isinstance(error, Http404):
        return json_error(404, "not_found", "There is no such invoice.")
    response = json_error(429, "rate_limited", "Too many requests.")
    response["Retry-After"] = error.wait_seconds
    return response


def _json_response(data: Any, **extra: str) -> HttpResponse:
    return JsonResponse({"data": data, "meta": response_meta(), **extra})


def _version(invoice: Invoice) -> str:
    """Return a checksum that changes when the page would. The page's script then reloads it."""
    transfers = [(each.micros, each.is_valid, each.is_final) for each in invoice.transfers.all()]
    return f"{zlib.crc32(repr([invoice.status, invoice.is_payable, transfers]).encode()):x}"


@vary_on_headers("Accept", "Origin", "Sec-Fetch-Mode")
@_public_view(rate="30/m", is_page=True)
def page(request: HttpRequest, invoice: Invoice) -> HttpResponse:
    if _wants_json(request):
        return _json_response(PublicInvoiceSerializer(invoice).data)
    watcher.poll_soon(invoice)
    use_language(request, invoice.contribution.guest_language if invoice.contribution else "")
    if invoice.contribution_id and invoice.status == InvoiceStatus.PAID and not invoice.problem:
        return redirect("guest:returned", invoice.contribution_id)
    context = {
        "invoice": invoice,
        # A gift's title is ours, and stored in English. A partner's is shown as they wrote it.
        "title": gettext(invoice.title) if invoice.contribution_id else invoice.title,
        "version": _version(invoice),
        "is_in_progress": invoice.is_open or any(t.is_unconfirmed for t in invoice.transfers.all()),
        "seconds_left": int((invoice.expires_at - timezone.now()).total_seconds()),
    }
    return render(request, "invoices/invoice.html", context)


# The page polls at most once a second, and soon only every eight.
@_public_view(rate="60/m")
def status(request: HttpRequest, invoice: Invoice) -> HttpResponse:
    return _json_response(PublicStatusSerializer(invoice).data, version=_version(invoice))


@_public_view(rate="20/m")
def qr(request: HttpRequest, invoice: Invoice) -> HttpResponse:
    size, kind = request.GET.get("size", "256"), request.GET.get("format", "png").lower()
    if size not in qr_codes.SIZES:
        return json_error(400, "validation_error", "size must be 128, 256 or 512.", field="size")
    if kind not in qr_codes.CONTENT_TYPES:
        return json_error(400, "validation_error", "format must be png or svg.", field="format")
    picture = qr_codes.draw(invoice.address, size=int(size), kind=kind)
    return HttpResponse(picture, content_type=qr_codes.CONTENT_TYPES[kind])
