"""Tells the doctor how its request looked after the proxy.

Only a request signed with SECRET_KEY in the last minute gets an answer. Any other goes on to a 404.
"""

from django.core import signing
from django.http import HttpRequest, HttpResponse, JsonResponse

from apps.core.web.proxies import View, is_host_allowed

PATH = "/api/internal/doctor"
HEADER = "X-ChipIn-Doctor"
_MAX_AGE_SECONDS = 60


def new_token() -> str:
    return signing.dumps("", salt=__name__)


def probe_middleware(get_response: View) -> View:
    """Answer before the Host and HTTPS checks, since those are what a wrong proxy fails."""

    def middleware(request: HttpRequest) -> HttpResponse:
        if request.path != PATH or not _is_signed(request):
            return get_response(request)
        seen = {
            "is_host_allowed": is_host_allowed(request),
            "is_secure": request.is_secure(),
            "forwarded_for": request.headers.get("X-Forwarded-For", ""),
            "has_authorization": "Authorization" in request.headers,
            "body_bytes": sum(map(len, iter(lambda: request.read(65536), b""))),
        }
        return JsonResponse(seen, headers={"Cache-Control": "no-store"})

    return middleware


def _is_signed(request: HttpRequest) -> bool:
    try:
        signing.loads(request.headers.get(HEADER, ""), salt=__name__, max_age=_MAX_AGE_SECONDS)
    except signing.BadSignature:
        return False
    return True
