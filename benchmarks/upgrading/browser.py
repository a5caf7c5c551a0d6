"""A browser without scripts, which knows nothing of the version that it talks to."""

import re
from dataclasses import dataclass
from html import unescape
from http.cookies import SimpleCookie
from typing import Any

import httpx

_INPUT = re.compile(r"<input\b[^>]*>")
_ATTRIBUTE = re.compile(r'([\w-]+)(?:="([^"]*)")?')


@dataclass
class Tab:
    """A page that was loaded, and the values that its inputs came with."""

    path: str
    values: dict[str, str]


class Browser:
    def __init__(self, url: str) -> None:
        self.http = httpx.Client(
            base_url=url,
            trust_env=False,
            timeout=30,
            limits=httpx.Limits(max_keepalive_connections=0),
        )
        # Kept here, since httpx sends no secure cookie over plain HTTP.
        self.cookies: dict[str, str] = {}

    def get(self, path: str) -> httpx.Response:
        return self._send("GET", path)

    def open(self, path: str) -> Tab:
        values: dict[str, str] = {}
        for tag in _INPUT.findall(self.get(path).raise_for_status().text):
            found = dict(_ATTRIBUTE.findall(tag))
            is_unticked = found.get("type") in ("radio", "checkbox") and "checked" not in found
            if found.get("name") and found.get("value") and not is_unticked:
                values.setdefault(found["name"], unescape(found["value"]))
        return Tab(path.partition("?")[0], values)

    def submit(self, page: Tab | str, files: Any = None, **typed: str) -> httpx.Response:
        """Send a page's form, and fail if it is refused."""
        tab = self.open(page) if isinstance(page, str) else page
        response = self._send("POST", tab.path, data=tab.values | typed, files=files)
        if response.is_error:
            raise RuntimeError(f"The form at {tab.path} got a {response.status_code}.")
        return response

    def _send(self, method: str, path: str, **options: Any) -> httpx.Response:
        cookies = "; ".join(f"{name}={value}" for name, value in self.cookies.items() if value)
        response = self.http.request(method, path, headers={"Cookie": cookies}, **options)
        for header in response.headers.get_list("Set-Cookie"):
            self.cookies |= {name: each.value for name, each in SimpleCookie(header).items()}
        return response
