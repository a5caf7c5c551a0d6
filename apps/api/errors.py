"""Turns anything that a view raises into one of the API's seven errors."""

import logging
import math
from collections.abc import Iterator
from typing import Any

from django.core import exceptions as django_exceptions
from django.core.exceptions import BadRequest, SuspiciousOperation
from django.http import Http404, UnreadablePostError
from rest_framework import exceptions
from rest_framework.serializers import as_serializer_error

from apps.api.envelope import EnvelopeResponse
from apps.core.errors import Conflict
from apps.core.web.rate_limits import RateLimitError

logger = logging.getLogger(__name__)

CODES = {
    400: "validation_error",
    401: "unauthorized",
    402: "conflict",
    403: "forbidden",
    404: "not_found",
    405: "validation_error",
    409: "conflict",
    429: "rate_limited",
    500: "internal_error",
}
MAX_ERRORS_LISTED = 50


def handle_exception(error: Exception, context: dict[str, Any]) -> EnvelopeResponse:
    match error:
        case django_exceptions.ValidationError() | exceptions.ValidationError():
            return _validation_response(error)
        case BadRequest() | UnreadablePostError():
            message = "The body seems to be cut off. To send no fields, send {}."
            return error_response(400, message, reason="incomplete_body")
        case SuspiciousOperation():
            return error_response(
                400, "The request has too many parts.", reason="unreadable_request"
            )
        case Conflict():
            return error_response(409, error.message, reason=error.reason)
        case Http404():
            message = "There is no such object for this partner in this mode."
            return error_response(404, message, reason="no_such_object")
        case exceptions.NotAuthenticated():
            message = "Send an API key as `Authorization: Bearer cpk_…`."
            return error_response(401, message, reason="missing_key")
        case exceptions.Throttled():
            return _rate_limit_response(
                math.ceil(getattr(error, "wait", None) or 1), reason="quota_exceeded"
            )
        case RateLimitError():
            return _rate_limit_response(error.wait_seconds, reason="too_many_tries")
        case exceptions.APIException() if error.status_code in CODES:
            return error_response(
                error.status_code, str(error.detail), reason=str(error.get_codes())
            )
    logger.error("An API request crashed", exc_info=error)
    message = "Something went wrong on our side. Quote the request id if it happens again."
    return error_response(500, message, reason="internal_error")


def error_response(status: int, message: str, *, reason: str, **details: Any) -> EnvelopeResponse:
    details = {"field": None, "reason": reason, **details}
    return EnvelopeResponse(
        {"error": {"code": CODES[status], "message": message, "details": details}},
        status=status,
        headers={"WWW-Authenticate": "Bearer"} if status == 401 else None,
    )


def _rate_limit_response(seconds: int, *, reason: str) -> EnvelopeResponse:
    response = error_response(429, f"Too many requests. Wait {seconds} s.", reason=reason)
    response["Retry-After"] = str(seconds)
    return response


def _validation_response(error: Exception) -> EnvelopeResponse:
    errors = list(_flatten(as_serializer_error(error), ""))[:MAX_ERRORS_LISTED]
    field, reason = errors[0]["field"], errors[0]["reason"]
    message = f"{field}: {reason}" if field else reason
    return error_response(400, message, field=field, reason=reason, errors=errors)


def _flatten(errors: Any, path: str) -> Iterator[dict[str, Any]]:
    """Flatten DRF's nested errors, with fields named like `items[0].name`."""
    if isinstance(errors, str):
        yield {"field": path.lstrip(".") or None, "reason": str(errors)}
        return
    for key, inner in errors.items() if isinstance(errors, dict) else enumerate(errors):
        if isinstance(key, int):
            yield from _flatten(inner, path if isinstance(inner, str) else f"{path}[{key}]")
        else:
            is_general = key in ("non_field_errors", django_exceptions.NON_FIELD_ERRORS)
            yield from _flatten(inner, path if is_general else f"{path}.{key}")
