"""Serves /health/live and /health/ready."""

import logging
from contextlib import suppress
from ipaddress import ip_address

from django.conf import settings
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.http.request import split_domain_port

from apps.core.monitoring.probes import DatabaseCheck, Probe, StaticFilesCheck, redis_problem
from apps.core.web.proxies import View, is_host_allowed, wrong_host_message

logger = logging.getLogger(__name__)

HEALTH_PATHS = ("/health/live", "/health/ready")
TIMEOUT_SECONDS = 1.5


def is_scrape(path: str) -> bool:
    return path == "/metrics" and bool(settings.METRICS_TOKEN)


def health_middleware(get_response: View) -> View:
    """Serve health checks before the Host and HTTPS checks.

    A load balancer probes by IP address.
    """
    readiness = Readiness()

    def middleware(request: HttpRequest) -> HttpResponse:
        if request.path not in HEALTH_PATHS:
            return get_response(request)
        is_live = request.path == "/health/live"
        response = JsonResponse({"status": "ok"}) if is_live else readiness.respond(request)
        response["Cache-Control"] = "no-store"
        return response

    return middleware


class Readiness:
    def __init__(self) -> None:
        self._database = Probe(DatabaseCheck(), "PostgreSQL")
        self._redis = Probe(redis_problem, "Redis")
        self._static_files = Probe(StaticFilesCheck(), "The static files' disk")

    def respond(self, request: HttpRequest) -> JsonResponse:
        """Answer 503 if pages would fail.

        Boards load and guests can pay without Redis, so losing it takes no server out of service.
        """
        probes = (self._database, self._redis, self._static_files)
        for probe in probes:
            probe.start()
        database, redis, static_files = (probe.problem(TIMEOUT_SECONDS) for probe in probes)
        failures = [*filter(None, (database, static_files, _host_problem(request)))]
        problems = [*failures, *filter(None, (redis, _scheme_problem(request)))]
        report: dict[str, object] = {
            "status": "down" if failures else "degraded" if problems else "ok",
            "database": "down" if database else "ok",
            "redis": "down" if redis else "ok",
        }
        if problems:
            report["problems"] = problems
            logger.warning("Readiness is %s: %s", report["status"], " ".join(problems))
        return JsonResponse(report, status=503 if failures else 200)


def _came_through_proxy(request: HttpRequest) -> bool:
    # Not X-Forwarded-Proto, which direct probes often send to avoid the redirect to HTTPS.
    return "X-Forwarded-For" in request.headers


def _host_problem(request: HttpRequest) -> str | None:
    if not _came_through_proxy(request) or is_host_allowed(request):
        return None
    # A proxy that does not pass Host on sends its upstream's address, with the port. A bare
    # address is from a load balancer that probes the proxy.
    host, port = split_domain_port(request.headers.get("Host", ""))
    with suppress(ValueError):
        ip_address(host.strip("[]"))
        if port in ("", "80", "443"):
            return None
    return wrong_host_message(request)


def _scheme_problem(request: HttpRequest) -> str | None:
    """Only a warning, since the probe itself may have come to the proxy over plain HTTP."""
    is_unknown = _came_through_proxy(request) and "X-Forwarded-Proto" not in request.headers
    if is_unknown and settings.SECURE_SSL_REDIRECT and not request.is_secure():
        return "The proxy sends no X-Forwarded-Proto, so pages redirect without end."
    return None
