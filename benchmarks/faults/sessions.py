import httpx
from django.conf import settings
from django.test import Client

from apps.accounts.models import User
from benchmarks.stack import PROXY_HEADERS, Stack

_CSRF_TOKEN = "c" * 32


def signed_in_client(stack: Stack, user: User) -> httpx.Client:
    """Return a client that has a session of this user's, and can post forms."""
    browser = Client()
    browser.force_login(user)
    client = stack.client(Origin=f"https://{PROXY_HEADERS['Host']}", **{"X-CSRFToken": _CSRF_TOKEN})
    client.cookies[settings.SESSION_COOKIE_NAME] = browser.session.session_key or ""
    client.cookies[settings.CSRF_COOKIE_NAME] = _CSRF_TOKEN
    return client
