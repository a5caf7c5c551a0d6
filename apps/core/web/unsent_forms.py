"""Keeps what was typed into a form that could not be taken, and offers to send it again.

That is after signing in again in another tab, which changes the CSRF token, or after the session
has ended. Nothing is done until the person presses the button, which sends a new token.
"""

import json
import secrets
from urllib.parse import parse_qs, urlsplit

from django.conf import settings
from django.core.cache import cache
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.cache import add_never_cache_headers
from django.utils.encoding import escape_uri_path

from apps.core.encryption import decrypt, encrypt, hash_secret
from apps.core.web.proxies import View

COOKIE = "unsent_form"
# As long as a sign-in link works.
KEPT_SECONDS = 3600
MAX_CHARACTERS = 30_000
_NEVER_KEPT = ("csrfmiddlewaretoken", "password", "otp_token")


def offer_after_csrf_failure(request: HttpRequest) -> HttpResponse | None:
    """Return the offer, but only if the browser vouches that the form was on a page of ours.

    Another site's form must not be one tap away from being carried out.
    """
    own_origins = (settings.BASE_URL, f"{request.scheme}://{request.get_host()}")
    is_ours = request.headers.get("Origin") in own_origins
    if is_ours and request.headers.get("Sec-Fetch-Site", "same-origin") == "same-origin":
        typed = _typed(request)
        return _render_offer(request, typed, status=403) if typed else None
    return None


def unsent_forms_middleware(get_response: View) -> View:
    """Keep a form that is sent off to sign in, and offer it when this browser comes back."""

    def middleware(request: HttpRequest) -> HttpResponse:
        response = get_response(request)
        if request.method == "POST" and _leads_to_sign_in(request, response):
            _keep(request, response)
        elif request.method == "GET" and COOKIE in request.COOKIES and response.status_code == 200:
            key = _key(request, request.COOKIES[COOKIE])
            if kept := cache.get(key):
                cache.delete(key)
                response = _render_offer(request, json.loads(decrypt(kept)), status=200)
                response.delete_cookie(COOKIE, path=escape_uri_path(request.path))
        return response

    return middleware


def _leads_to_sign_in(request: HttpRequest, response: HttpResponse) -> bool:
    query = parse_qs(urlsplit(response.get("Location", "")).query)
    return query.get("next") == [request.get_full_path()]


def _keep(request: HttpRequest, response: HttpResponse) -> None:
    if typed := _typed(request):
        # In a cookie, and not in the link, so that no one can hand their form to someone else.
        secret = secrets.token_urlsafe()
        cache.set(_key(request, secret), encrypt(json.dumps(typed)), KEPT_SECONDS)
        response.set_cookie(
            COOKIE,
            secret,
            max_age=KEPT_SECONDS,
            path=escape_uri_path(request.path),
            secure=settings.SESSION_COOKIE_SECURE,
            httponly=True,
            samesite="Lax",
        )


def _key(request: HttpRequest, secret: str) -> str:
    return f"unsent-form:{hash_secret(secret + request.get_full_path())}"


def _typed(request: HttpRequest) -> list[tuple[str, str]]:
    typed = [
        (name, value)
        for name, values in request.POST.lists()
        for value in values
        if not name.startswith(_NEVER_KEPT)
    ]
    return typed if sum(len(name + value) for name, value in typed) <= MAX_CHARACTERS else []


def _render_offer(
    request: HttpRequest, typed: list[tuple[str, str]], *, status: int
) -> HttpResponse:
    has_cookie = settings.CSRF_COOKIE_NAME in request.COOKIES
    context = {"typed": typed, "had_file": bool(request.FILES), "has_cookie": has_cookie}
    response = render(request, "unsent_form.html", context, status=status)
    add_never_cache_headers(response)
    return response
