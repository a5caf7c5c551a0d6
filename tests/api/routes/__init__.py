"""Every API route, with a request that succeeds on it.

Each app has a module here with a list named ROUTES. tests/api/test_every_route.py puts each entry
through the same checks, and fails for a route in the URLconf that has no entry.
"""

import pkgutil
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum
from importlib import import_module

from django.contrib.admindocs.views import simplify_regex
from django.urls import URLResolver, get_resolver
from rest_framework.views import APIView


class Credential(Enum):
    """The credential that a route takes in place of an API key with a scope."""

    NONE = "anyone may call it"
    OTHER = "a credential of its own, whose limits its app's tests prove"


@dataclass(frozen=True)
class Route:
    # Such as "POST /v1/payouts/{id}/confirm".
    name: str
    # A scope, or a Credential.
    needs: str | Credential
    # (partner, mode) -> the values for the path, naming objects that it has just made.
    sample: Callable[..., dict] = lambda partner, mode: {}
    # The JSON to send, or a function that makes it from the sample's values.
    body: dict | Callable[[dict], dict] | None = None
    # For a list: (partner, mode, **the sample's values) adds at least one row to it.
    add_row: Callable[..., object] | None = None
    # False for a list that can never have a second row.
    can_grow: bool = True
    # Makes the headers that it needs besides a key, from the sample's values.
    headers: Callable[[dict], dict] = lambda values: {}
    mode: str = "live"
    # 403 for a route that serves only one mode.
    status_in_other_mode: int = 404

    def __str__(self):
        return self.name

    @property
    def method(self):
        return self.name.split()[0]

    @property
    def path(self):
        return self.name.split()[1]

    def call(self, api, values, headers=None):
        body = self.body(values) if callable(self.body) else self.body
        headers = {**self.headers(values), **(headers or {})}
        return api.send(self.method, self.path.format(**values), body, headers=headers)


def registered():
    modules = [import_module(f"{__name__}.{m.name}") for m in pkgutil.iter_modules(__path__)]
    return [route for module in modules for route in module.ROUTES]


def served(patterns=None, prefix=""):
    """Yield the names of all routes under /v1, and of DRF views wherever they are."""
    for pattern in get_resolver().url_patterns if patterns is None else patterns:
        regex = prefix + str(pattern.pattern).removeprefix("^")
        if isinstance(pattern, URLResolver):
            yield from served(pattern.url_patterns, regex)
            continue
        view = getattr(pattern.callback, "cls", object)
        if regex.startswith("v1/") or issubclass(view, APIView):
            yield from (f"{method} {_template(regex)}" for method in _methods(pattern.callback))


def _template(regex):
    steps = simplify_regex(regex).split("/")
    return "/".join(f"{{{s[1:-1].split(':')[-1]}}}" if s.startswith("<") else s for s in steps)


def _methods(callback):
    if not hasattr(callback, "cls"):
        return ["GET"]  # a plain function does not say
    handled = getattr(callback, "actions", None) or dir(callback.cls)
    return [m.upper() for m in ("get", "post", "put", "patch", "delete") if m in handled]
