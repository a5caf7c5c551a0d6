"""Helpers for the JSON endpoints under /api/internal. Sessions and CSRF work as on any page."""

from collections.abc import Callable, Mapping
from functools import wraps
from typing import Any

from django import forms
from django.core.exceptions import NON_FIELD_ERRORS, ValidationError
from django.http import HttpRequest, HttpResponse
from django.utils.cache import add_never_cache_headers
from django.utils.translation import gettext as _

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

        return endpoint

    return decorate


def posted_data(request: HttpRequest) -> Mapping[str, Any]:
    return read_json_object(request) if request.content_type == "application/json" else request.POST


def validated(form: forms.Form) -> dict[str, Any]:
    if not form.is_valid():
        raise ValidationError(dict(form.errors.as_data()))
    return form.cleaned_data
