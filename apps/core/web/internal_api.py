"""Helpers for the JSON endpoints under /api/internal. They use the pages' session."""

import codecs
from collections.abc import Callable, Mapping
from functools import wraps
from typing import Any

from django import forms
from django.conf import settings
from django.core.exceptions import NON_FIELD_ERRORS, ValidationError
from django.http import HttpRequest, HttpResponse
from django.utils.cache import add_never_cache_headers
from django.utils.translation import gettext as _
from django.views.decorators.csrf import csrf_exempt, csrf_protect

from apps.core.web.error_pages import json_error
from apps.core.web.json_bodies import read_json_object
from apps.core.web.proxies import View


def internal_endpoint(*, needs_sign_in: bool = True) -> Callable[[View], View]:
    def decorate(view: View) -> View:
        @wraps(view)
        def endpoint(request: HttpRequest) -> HttpResponse:
            try:
                if needs_sign_in and not request.user.is_authenticated:
                    response: HttpResponse = json_error(401, "unauthorized", _("Sign in first."))
                else:
                    response = view(request)
            except ValidationError as error:
                name = next(iter(getattr(error, "error_dict", [NON_FIELD_ERRORS])))
                field = None if name == NON_FIELD_ERRORS else name
                response = json_error(400, "validation_error", error.messages[0], field=field)
            add_never_cache_headers(response)
            return response

        return _csrf_protect_unless_own_json(endpoint)

    return decorate


def _csrf_protect_unless_own_json(view: View) -> View:
    """Ask for a CSRF token, except with JSON that no other site can have sent."""
    protected = csrf_protect(view)

    @wraps(view)
    def choose(request: HttpRequest) -> HttpResponse:
        is_own_json = not _is_cross_origin(request) and _has_json_body(request)
        return view(request) if is_own_json else protected(request)

    return csrf_exempt(choose)


def _is_cross_origin(request: HttpRequest) -> bool:
    """Say whether another origin's page sent a POST. A page cannot set or drop these headers."""
    own = (None, f"{request.scheme}://{request.get_host()}", *settings.CSRF_TRUSTED_ORIGINS)
    site = request.headers.get("Sec-Fetch-Site", "none")
    return site not in ("same-origin", "none") or request.headers.get("Origin") not in own


def _has_json_body(request: HttpRequest) -> bool:
    """Look at the body too, since curl and fetch() label JSON as a form and as text."""
    if request.content_type in ("application/json", "multipart/form-data"):
        return request.content_type == "application/json"
    return request.body.removeprefix(codecs.BOM_UTF8).lstrip().startswith(b"{")


def posted_data(request: HttpRequest) -> Mapping[str, Any]:
    return read_json_object(request) if _has_json_body(request) else request.POST


def validated(form: forms.Form) -> dict[str, Any]:
    if not form.is_valid():
        raise ValidationError(dict(form.errors.as_data()))
    return form.cleaned_data
