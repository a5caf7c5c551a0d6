"""Tells one browser from another, whether or not it is signed in."""

from django.contrib.auth import login, logout
from django.http import HttpRequest
from django.middleware.csrf import get_token, rotate_token

from apps.accounts.models import User
from apps.core.encryption import hash_secret


def browser_key(request: HttpRequest) -> str:
    """Return a hash of the browser's CSRF cookie, or a blank if it has none.

    Unlike a session, that cookie is there before a form is first sent, so both requests of a double
    tap carry the same one.
    """
    secret = request.META.get("CSRF_COOKIE")
    return hash_secret(f"browser:{secret}") if secret else ""


def ensure_browser_key(request: HttpRequest) -> str:
    get_token(request)
    return browser_key(request)


def start_session(request: HttpRequest, user: User) -> None:
    """Sign the user in with a fresh session. The CSRF cookie stays, unless it was another's."""
    was_another = request.user.is_authenticated and request.user != user
    secret = None if was_another else request.META.get("CSRF_COOKIE")
    # Fresh, so that a link never inherits a one-time code given earlier.
    logout(request)
    login(request, user)
    if secret:
        # login() replaces it, which would refuse a second tap and the forms open in other tabs.
        request.META["CSRF_COOKIE"] = secret


def end_session(request: HttpRequest) -> None:
    """Sign out, so that no form left open can act on whoever signs in here next."""
    logout(request)
    rotate_token(request)
