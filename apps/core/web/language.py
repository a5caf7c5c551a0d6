"""Lets a guest choose a language with `?lang=`. No cookie is set, so links carry it on."""

from urllib.parse import parse_qs, urlsplit

from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.utils import translation

from apps.core.languages import enabled_language, locale_of
from apps.core.web.proxies import View

PARAMETER = "lang"


def chosen_language(request: HttpRequest) -> str:
    """Return the language that the URL asks for, or a blank."""
    return enabled_language(request.GET.get(PARAMETER, ""))


def use_language(request: HttpRequest, *preferred: str) -> None:
    """Answer this request in the guest's choice, or else in the first of these that is on."""
    translation.activate(locale_of(chosen_language(request), *preferred))
    request.META["chipin.is_translated"] = True


def language_middleware(get_response: View) -> View:
    """End a view's `use_language` with its request, and carry the choice through a redirect."""

    def middleware(request: HttpRequest) -> HttpResponse:
        try:
            response = get_response(request)
        finally:
            if is_translated := "chipin.is_translated" in request.META:
                translation.deactivate()
        if is_translated and "Location" in response and (code := chosen_language(request)):
            response["Location"] = _with_language(response["Location"], code)
        return response

    return middleware


def _with_language(url: str, code: str) -> str:
    parts = urlsplit(url)
    is_ours = not parts.netloc or url.startswith(f"{settings.BASE_URL}/")
    if not is_ours or PARAMETER in parse_qs(parts.query):
        return url
    query = "&".join(filter(None, [parts.query, f"{PARAMETER}={code}"]))
    return parts._replace(query=query).geturl()
