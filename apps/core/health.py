from django.db import DatabaseError, connection
from django.http import HttpRequest, JsonResponse
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe
from django_redis import get_redis_connection
from redis import RedisError


@require_safe
@never_cache
def live(request: HttpRequest) -> JsonResponse:
    return JsonResponse({"status": "ok"})


@require_safe
@never_cache
def ready(request: HttpRequest) -> JsonResponse:
    """Without Redis, boards show and guests pay, so that alone takes no server out of service."""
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
