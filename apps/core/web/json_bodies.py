"""Reads a JSON request. Whatever passes can be stored in PostgreSQL and written out again."""

import json
import math
import re
from collections import Counter
from collections.abc import Callable
from typing import Any

from django.core.exceptions import ValidationError
from django.http import HttpRequest

from apps.core.errors import field_error
from apps.core.web.request_bodies import BodyTooLargeError, read_body

MAX_BYTES = 1_000_000
MAX_DEPTH = 32
_UNSTORABLE = re.compile("[\x00\ud800-\udfff]")
_TOO_DEEP = f"The body is nested more than {MAX_DEPTH} levels deep."


def read_json_bytes(request: HttpRequest) -> bytes:
    try:
        return read_body(request, max_bytes=MAX_BYTES)
    except BodyTooLargeError:
        raise ValidationError("The body is larger than 1 MB.") from None


def read_json_object(request: HttpRequest) -> dict[str, Any]:
    return parse_json_object(read_json_bytes(request))


def parse_json_object(
    body: bytes, *, on_repeated_key: Callable[[str], None] | None = None
) -> dict[str, Any]:
    """Parse a body as a JSON object.

    An empty body is an empty object. UTF-8, -16 and -32 are accepted, with or without a BOM.
    A key that an object repeats keeps its last value, and is passed to `on_repeated_key`.
    """

    def to_dict(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        values = dict(pairs)
        if on_repeated_key and len(values) < len(pairs):
            for key, count in Counter(key for key, _ in pairs).items():
                if count > 1:
                    on_repeated_key(key)
        return values

    try:
        parsed = json.loads(body, object_pairs_hook=to_dict) if body.strip() else {}
    except RecursionError:
        raise ValidationError(_TOO_DEEP) from None
    except UnicodeDecodeError:
        raise ValidationError("The body is not UTF-8 text.") from None
    except json.JSONDecodeError as error:
        where = f"line {error.lineno}, column {error.colno}"
        raise ValidationError(f"The body is not valid JSON ({where}): {error.msg}.") from None
    except ValueError:
        raise ValidationError("The body holds a number with too many digits.") from None
    if not isinstance(parsed, dict):
        raise ValidationError("The body must be a JSON object.")
    _check_storable(parsed, ())
    return parsed


def _check_storable(container: dict[str, Any] | list[Any], path: tuple[str | int, ...]) -> None:
    if len(path) >= MAX_DEPTH:
        raise ValidationError(_TOO_DEEP)
    for key, value in container.items() if isinstance(container, dict) else enumerate(container):
        if any(isinstance(text, str) and _UNSTORABLE.search(text) for text in (key, value)):
            raise field_error(
                _field_name((*path, key)), "Must not contain NUL or a lone surrogate."
            )
        if isinstance(value, float) and not math.isfinite(value):
            raise field_error(_field_name((*path, key)), "Must be a finite number.")
        if isinstance(value, dict | list):
            _check_storable(value, (*path, key))


def _field_name(path: tuple[str | int, ...]) -> str:
    name = "".join(f"[{step}]" if isinstance(step, int) else f".{step}" for step in path)
    return _UNSTORABLE.sub("?", name[1:200])
