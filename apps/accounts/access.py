from collections.abc import Callable
from typing import Any

from django.contrib.auth.decorators import login_required
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_http_methods

from apps.accounts.models import User
from apps.core.audit import Actor


def parent_page(view: Callable[..., Any]) -> Callable[..., Any]:
    """Decorate a parent's page: require sign-in, allow GET, HEAD and POST, and never cache."""
    return never_cache(login_required(require_http_methods(["GET", "HEAD", "POST"])(view)))


def signed_in_user(request: HttpRequest) -> User:
    if not isinstance(request.user, User):
        raise PermissionDenied
    return request.user


def parent_actor(request: HttpRequest) -> Actor:
    return Actor("parent", signed_in_user(request).pk)
