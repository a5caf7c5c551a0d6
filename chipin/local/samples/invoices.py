from typing import Any

from django.urls import URLPattern

urlpatterns: list[URLPattern] = []


def seed(identity: dict[str, Any]) -> None:
    pass
