import re
from collections.abc import Iterable

from csp.constants import HEADER
from csp.decorators import csp_update
from csp.middleware import CSPMiddleware
from django.http import HttpRequest, HttpResponse, HttpResponseBase

_ORIGIN = re.compile(r"https?://(\*\.)?[a-z0-9.-]+(:\d+)?(?=[/?#]|$)", re.IGNORECASE)


class ContentPolicyMiddleware(CSPMiddleware):
    def process_response(
        self, request: HttpRequest, response: HttpResponseBase
    ) -> HttpResponseBase:
        """Give JSON a fixed policy. It loads nothing, so there is no policy to build for it."""
        if response.get("Content-Type") != "application/json":
            return super().process_response(request, response)
        response[HEADER] = "default-src 'none'; frame-ancestors 'none'"
        return response


def allow_origins(response: HttpResponse, directive: str, urls: Iterable[str]) -> HttpResponse:
    """Widen this one page's content security policy to the origins of these URLs."""
    origins = sorted({match[0] for url in urls if (match := _ORIGIN.match(url))})
    csp_update({directive: origins})(lambda: response)()  # a view decorator: it marks the response
    return response
