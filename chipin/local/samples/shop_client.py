"""The sample shop's calls to ChipIn's public API.

A real shop sends them over the network. This one lives in ChipIn's own web server, where that
would make one thread wait for another, and enough shoppers at once would leave none to answer. So
the same HTTP requests are handed to the WSGI application on the shopper's own thread.
"""

import json
import threading
from contextvars import copy_context
from functools import cache
from typing import Any

import httpx
from django.conf import settings
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.core.handlers.wsgi import WSGIHandler

CREDENTIALS_FILE = "sample-shop.json"

_token = ""
_renew_lock = threading.Lock()


class ApiError(Exception):
    def __init__(self, response: httpx.Response) -> None:
        error = response.json()["error"]
        super().__init__(error["message"])
        self.status, self.reason = response.status_code, error["details"]["reason"]


def save_credentials(**credentials: str) -> None:
    default_storage.delete(CREDENTIALS_FILE)
    default_storage.save(CREDENTIALS_FILE, ContentFile(json.dumps(credentials)))


def call(method: str, path: str, body: object = None, headers: dict[str, str] | None = None) -> Any:
    """Call the API, and return the response's `data`. An expired token is renewed once."""

    def send(token: str) -> httpx.Response:
        return _send(method, path, body, {"Authorization": f"Bearer {token}", **(headers or {})})

    response = send(token := _token or _renew(""))
    return _data_of(send(_renew(token)) if response.status_code == 401 else response)


def _renew(stale: str) -> str:
    """Replace a stale token once for all threads, since ChipIn gives ten tokens a minute."""
    global _token
    with _renew_lock:
        if _token == stale:
            with default_storage.open(CREDENTIALS_FILE) as file:
                credentials = json.load(file)
            _token = _data_of(_send("POST", "/auth/token", credentials, {}))["access_token"]
        return _token


def _data_of(response: httpx.Response) -> Any:
    if not response.is_success:
        raise ApiError(response)
    return response.json()["data"]


def _send(method: str, path: str, body: object, headers: dict[str, str]) -> httpx.Response:
    url = f"{settings.BASE_URL}/v1{path}"
    # In a context of its own, so that it has its own request id.
    return copy_context().run(_client().request, method, url, json=body, headers=headers)


@cache
def _client() -> httpx.Client:
    application: Any = WSGIHandler()
    return httpx.Client(transport=httpx.WSGITransport(application), trust_env=False)
