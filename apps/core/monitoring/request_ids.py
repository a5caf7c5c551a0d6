"""Gives each request an id, which ties together its response, log lines and audit entries."""

import logging
import time
from contextvars import ContextVar

from django.http import HttpRequest, HttpResponse

from apps.core.ids import new_id
from apps.core.web.proxies import View

logger = logging.getLogger(__name__)
current_request_id: ContextVar[str] = ContextVar("request_id", default="")


def request_id_middleware(get_response: View) -> View:
    def middleware(request: HttpRequest) -> HttpResponse:
        token = current_request_id.set(new_id("req"))
        started = time.perf_counter()
        try:
            response = get_response(request)
            response["X-Request-ID"] = current_request_id.get()
            # The view's name, not the path: paths hold children's names and sign-in tokens.
            view = request.resolver_match.view_name if request.resolver_match else "-"
            elapsed_ms = (time.perf_counter() - started) * 1000
            logger.info("%s %s %d %.0f ms", request.method, view, response.status_code, elapsed_ms)
            return response
        finally:
            current_request_id.reset(token)

    return middleware


class RequestIdFilter(logging.Filter):
    def filter(self, record: logging.LogRecord) -> bool:
        record.request_id = current_request_id.get() or "-"
        return True
