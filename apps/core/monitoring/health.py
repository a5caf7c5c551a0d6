"""Serves /health/live and /health/ready."""

from django.db import DatabaseError, connection
from django.http import HttpRequest, HttpResponse, JsonResponse
from django_redis import get_redis_connection
from redis import RedisError

from apps.core.web.proxies import View


def health_middleware(get_response: View) -> View:
    """Serve health checks before the Host and HTTPS checks.

    A load balancer probes by IP address.
    """

    def middleware(request: HttpRequest) -> HttpResponse:
        if request.path not in ("/health/live", "/health/ready"):
            return get_response(request)
        response = _ready() if request.path == "/health/ready" else JsonResponse({"status": "ok"})
        response["Cache-Control"] = "no-store"
        return response

    return middleware


def _ready() -> JsonResponse:
    """Check the database and Redis.

    Boards load and guests can pay without Redis, so losing it alone takes no server out of service.
    """
    checks = {"database": "ok", "redis": "ok"}
    try:
        with connection.cursor() as cursor:
            cursor.execute("SELECT 1")
    except DatabaseError:
        checks["database"] = "down"
    try:
        get_redis_connection().ping()
    except RedisError:
        checks["redis"] = "down"
    if checks["database"] == "down":
        return JsonResponse({"status": "down", **checks}, status=503)
    return JsonResponse({"status": "ok" if checks["redis"] == "ok" else "degraded", **checks})
