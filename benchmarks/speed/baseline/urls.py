from typing import Any

from django.conf import settings
from django.core.cache import cache
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.urls import path
from redis import Redis
from rest_framework import authentication, generics, pagination, serializers
from rest_framework.request import Request

from apps.boards.models import DreamBoard
from apps.core.encryption import hash_secret
from apps.partners.models import ApiKey

redis = Redis.from_url(settings.REDIS_URL)


def page(request: HttpRequest) -> HttpResponse:
    """Baseline A."""
    return HttpResponse(cache.get_or_set("page", lambda: b"x" * 10_000, None))


class KeyAuthentication(authentication.BaseAuthentication):
    def authenticate(self, request: Request) -> tuple[None, ApiKey]:
        key = ApiKey.objects.get(secret_hash=hash_secret(request.META["HTTP_AUTHORIZATION"][7:]))
        redis.incr(f"baseline:{key.partner_id}")
        return None, key


class BoardSerializer(serializers.ModelSerializer[DreamBoard]):
    class Meta:
        model = DreamBoard
        fields = (
            *("id", "slug", "child_name", "child_photo_url", "birthday_date", "gift_type"),
            *("gift_data", "payout_method", "overflow_gift_data", "currency", "goal_cents"),
            *("raised_cents", "message", "deadline", "status", "contribution_count"),
            *("created_at", "updated_at"),
        )


class Pages(pagination.CursorPagination):
    page_size, ordering = 20, "-created_at"


class Boards(generics.GenericAPIView[DreamBoard]):
    """Baseline B."""

    authentication_classes = [KeyAuthentication]
    serializer_class = BoardSerializer
    pagination_class = Pages

    def get_queryset(self) -> QuerySet[DreamBoard]:
        key: Any = self.request.auth
        return DreamBoard.objects.filter(partner=key.partner_id, mode=key.mode)


class BoardList(Boards, generics.ListAPIView[DreamBoard]):
    pass


class BoardDetail(Boards, generics.RetrieveAPIView[DreamBoard]):
    pass


urlpatterns = [
    path("health/live", page),
    path("page", page),
    path("v1/dream-boards", BoardList.as_view()),
    path("v1/dream-boards/<pk>", BoardDetail.as_view()),
]
