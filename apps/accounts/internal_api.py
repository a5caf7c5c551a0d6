"""JSON endpoints under /api/internal/auth, which offer sign-in to our own pages' scripts."""

from django.http import HttpRequest, HttpResponse, JsonResponse
from django.views.decorators.csrf import ensure_csrf_cookie
from django.views.decorators.http import require_POST, require_safe

from apps.accounts.access import signed_in_user
from apps.accounts.forms import SignInForm
from apps.accounts.link_requests import request_link
from apps.core.web.internal_api import internal_endpoint, posted_data, validated


@require_POST
@internal_endpoint(needs_sign_in=False)
def magic_link(request: HttpRequest) -> HttpResponse:
    data = validated(SignInForm(posted_data(request)))
    request_link(request, email=data["email"], next_path=data["next"])
    return JsonResponse({"data": {"sent": True}})


@require_safe
@ensure_csrf_cookie
@internal_endpoint()
def me(request: HttpRequest) -> HttpResponse:
    user = signed_in_user(request)
    return JsonResponse({"data": {"id": user.pk, "email": user.email}})
