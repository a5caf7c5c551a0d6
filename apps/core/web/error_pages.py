from django.conf import settings
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect, JsonResponse
from django.shortcuts import render
from django.utils import timezone
from django.utils.translation import gettext as _

from apps.core.formats.dates import iso_utc
from apps.core.ids import new_id
from apps.core.monitoring.request_ids import current_request_id
from apps.core.web.pasted_links import intended_path
from apps.core.web.unsent_forms import offer_after_csrf_failure


def response_meta() -> dict[str, str]:
    request_id = current_request_id.get() or new_id("req")
    return {"request_id": request_id, "timestamp": iso_utc(timezone.now())}


def json_error(status: int, code: str, message: str, *, field: str | None = None) -> JsonResponse:
    """Return an error in the partner API's format, for use outside its views."""
    error = {"code": code, "message": message, "details": {"field": field, "reason": message}}
    return JsonResponse({"error": error, "meta": response_meta()}, status=status)


def _is_api(request: HttpRequest) -> bool:
    return f"{request.path}/".startswith(("/api/", "/v1/"))


def _error_response(
    request: HttpRequest, status: int, code: str, title: str, advice: str
) -> HttpResponse:
    if _is_api(request):
        return json_error(status, code, f"{title}. {advice}")
    return render(request, "error.html", {"title": title, "advice": advice}, status=status)


def bad_request(request: HttpRequest, exception: Exception) -> HttpResponse:
    advice = _("It may have been too large, or cut off on the way. Go back and try again.")
    return _error_response(request, 400, "validation_error", _("We could not read that"), advice)


def forbidden(request: HttpRequest, exception: Exception) -> HttpResponse:
    advice = _("Your account is not allowed to do this.")
    return _error_response(request, 403, "forbidden", _("This page is not open to you"), advice)


def csrf_failure(request: HttpRequest, reason: str = "") -> HttpResponse:
    if _is_api(request):
        message = (
            f"Send the value of the {settings.CSRF_COOKIE_NAME} cookie as the X-CSRFToken header, "
            "from this site. GET /api/internal/auth/me sets the cookie."
        )
        return json_error(403, "forbidden", message, field="X-CSRFToken")
    if offer := offer_after_csrf_failure(request):
        return offer
    advice = _("Go back, reload the page and try again. Cookies must be allowed for this site.")
    return _error_response(request, 403, "forbidden", _("That form has expired"), advice)


def not_found(request: HttpRequest, exception: Exception) -> HttpResponse:
    is_unknown_page = request.method in ("GET", "HEAD") and request.resolver_match is None
    if is_unknown_page and (path := intended_path(request.path_info)):
        return HttpResponseRedirect(f"{path}?{request.GET.urlencode()}".removesuffix("?"))
    advice = _(
        "If someone sent you a link, part of it may have been cut off. "
        "Ask them to send it once more."
    )
    return _error_response(request, 404, "not_found", _("We cannot find that page"), advice)


def too_many_requests(request: HttpRequest, exception: Exception) -> HttpResponse:
    advice = _("Wait a few minutes, then go back and try again.")
    response = _error_response(request, 429, "rate_limited", _("That was too many tries"), advice)
    response["Retry-After"] = getattr(exception, "wait_seconds", 60)
    return response


def server_error(request: HttpRequest) -> HttpResponse:
    advice = _("Please try again in a moment. If you have just paid, do not pay again.")
    return _error_response(
        request, 500, "internal_error", _("Something went wrong on our side"), advice
    )
