from typing import Any

from django.conf import settings
from django.urls import reverse


def absolute_url(name: str, *args: Any, query: dict[str, str] | None = None) -> str:
    return settings.BASE_URL + reverse(name, args=args, query=query)
