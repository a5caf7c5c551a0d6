"""Mends a link that was copied out of a chat, with whatever stuck to it."""

import re

from django.http import HttpRequest, HttpResponse
from django.urls import is_valid_path

from apps.core.formats.text import normalize_pasted
from apps.core.web.proxies import View

# Free text, and what must go back to a partner as it came.
_VERBATIM_PARAMETERS = frozenset(("q", "search", "next", "state", "return_url", "cause_name"))
# What our own links end with, where a sentence's punctuation may follow.
_LINK_PARAMETERS = frozenset(("token", "c", "link", "again", "lang"))
_LINK_VALUE = re.compile(r"[\w:.-]*[\w-]", re.ASCII)
# The second try also stops at a dot, as in "…/thanks.See you there".
_PATHS = (re.compile(r"/[\w/.-]*[^\W_]", re.ASCII), re.compile(r"/[\w/-]*[^\W_]", re.ASCII))


def pasted_links_middleware(get_response: View) -> View:
    """Clean the query's parameters, and the ids in an API path, before any view reads them."""

    def middleware(request: HttpRequest) -> HttpResponse:
        if not request.path_info.isascii() and request.path_info.startswith("/v1/"):
            request.path_info = normalize_pasted(request.path_info)
        if request.META.get("QUERY_STRING"):
            query = request.GET.copy()
            for name in query.keys() - _VERBATIM_PARAMETERS:
                query.setlist(name, [_clean_parameter(name, text) for text in query.getlist(name)])
            request.GET = query  # type: ignore[assignment]  # the stubs want an immutable one
        return get_response(request)

    return middleware


def intended_path(path: str) -> str | None:
    """Return the page that an unknown path names, but for capitals and what follows it."""
    cleaned = normalize_pasted(path)
    for match in filter(None, (pattern.match(cleaned) for pattern in _PATHS)):
        for candidate in (match[0], match[0].lower()):
            if candidate != path and is_valid_path(candidate):
                return candidate
    return None


def _clean_parameter(name: str, text: str) -> str:
    cleaned = text if text.isascii() else normalize_pasted(text)
    match = _LINK_VALUE.match(cleaned) if name in _LINK_PARAMETERS else None
    return match[0] if match else cleaned
