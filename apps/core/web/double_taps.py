"""Makes a double tap on a submit button one tap, with no script.

A browser drops the first tap's response and shows the second's. So the second waits for the first,
and gets the same response, cookies and all. Two taps are known by having the same fields, the CSRF
token among them, which Django masks anew each time that it shows a form.

Views without a CSRF token, and all views while Redis is down, rely on their services instead.
"""

import json
import time
from base64 import b64decode, b64encode
from typing import Any

from django.conf import settings
from django.core.cache import cache
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect

from apps.core.encryption import decrypt, encrypt, hash_secret
from apps.core.threads import TooManyWaitingError, waiting_for
from apps.core.web.proxies import View

MAX_WAIT_SECONDS = 20
REPLAY_SECONDS = 5
# Shorter, since someone may remove the cause elsewhere and then send the same form on purpose.
REFUSAL_REPLAY_SECONDS = 1
_RUNNING = "running"


class DoubleTapMiddleware:
    """It goes before the middleware that sets cookies, so that it stores them too."""

    def __init__(self, get_response: View) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponse:
        response = self.get_response(request)
        if key := getattr(request, "first_tap_key", None):
            if response.status_code > 400 or response.streaming:
                cache.delete(key)
            else:
                seconds = REPLAY_SECONDS if response.status_code < 400 else REFUSAL_REPLAY_SECONDS
                cache.set(key, _serialize(request, response), seconds)
        return response

    def process_view(self, request: HttpRequest, view: Any, *args: Any) -> HttpResponse | None:
        if request.method != "POST" or getattr(view, "csrf_exempt", False):
            return None
        # Every browser sends Origin. A script that posts twice means to, and gets the true answer.
        if not ("Origin" in request.headers and request.POST.get("csrfmiddlewaretoken")):
            return None
        key, give_up_at = _key(request), time.monotonic() + MAX_WAIT_SECONDS
        while cache.add(key, _RUNNING, MAX_WAIT_SECONDS) is False:  # None while Redis is down
            if (stored := cache.get(key)) not in (None, _RUNNING):
                return _replay(request, stored)
            if time.monotonic() > give_up_at:
                return None
            try:
                with waiting_for("first taps"):
                    time.sleep(0.05)
            except TooManyWaitingError:
                return None
        request.first_tap_key = key  # type: ignore[attr-defined]
        return None


def _key(request: HttpRequest) -> str:
    files = [(name, file.name, file.size) for name, file in request.FILES.dict().items()]  # type: ignore[union-attr]
    return "tap:" + hash_secret(repr([request.get_full_path(), list(request.POST.lists()), files]))


def _browser(cookies: dict[str, str]) -> str:
    names = (settings.SESSION_COOKIE_NAME, settings.CSRF_COOKIE_NAME)
    return hash_secret(repr([cookies.get(name, "") for name in names]))


def _serialize(request: HttpRequest, response: HttpResponse) -> str:
    """Encrypt the response, which may hold a session or a new key."""
    new_cookies = {name: cookie.value for name, cookie in response.cookies.items()}
    stored = {
        # The second tap may leave before the first's cookies arrive, or after.
        "browsers": [_browser(request.COOKIES), _browser(request.COOKIES | new_cookies)],
        "status": response.status_code,
        "headers": dict(response.items()),
        "cookies": {name: dict(cookie) for name, cookie in response.cookies.items()},
        "cookie_values": new_cookies,
        "body": b64encode(response.content).decode(),
    }
    return encrypt(json.dumps(stored))


def _replay(request: HttpRequest, encrypted: str) -> HttpResponse | None:
    stored = json.loads(decrypt(encrypted))
    if _browser(request.COOKIES) not in stored["browsers"]:
        return None
    status, headers = stored["status"], stored["headers"]
    response = HttpResponse(b64decode(stored["body"]), status=status, headers=headers)
    if "Location" in headers:
        response = HttpResponseRedirect(headers["Location"], status=status, headers=headers)
    for name, attributes in stored["cookies"].items():
        response.cookies[name] = stored["cookie_values"][name]
        response.cookies[name].update(attributes)
    return response
