import httpx
from django.conf import settings
from django.test import Client

from apps.accounts.models import User
from benchmarks.stack import Stack


def signed_in_client(stack: Stack, user: User) -> httpx.Client:
    """Return a client that has a session of this user's, and can post forms."""
    browser = Client()
    browser.force_login(user)
    client = stack.browser()
    client.cookies[settings.SESSION_COOKIE_NAME] = browser.session.session_key or ""
    return client
