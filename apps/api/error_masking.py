"""Takes the caller's own words out of a validation error, so that it can be stored.

A message can quote a value, and a field's name can be a key that the caller made up.
"""

import re
from collections.abc import Iterator
from functools import cache
from typing import Any

from rest_framework.serializers import Serializer

from apps.core.formats.text import normalize_pasted
from apps.core.monitoring.logs import redact

MASK = "…"
MAX_FIELD_CHARACTERS = 100
MAX_REASON_CHARACTERS = 200
# From this length, a word is masked even as part of another, since a message may cut a value short.
_MIN_FRAGMENT = 4
_HEADERS = ("Idempotency-Key", "X-User-ID")
# These say nothing of anyone, and a message is hard to read without them.
_COMMON = frozenset(
    {
        "a",
        "at",
        "be",
        "in",
        "is",
        "must",
        "of",
        "or",
        "that",
        "the",
        "this",
        "to",
        "use",
        "with",
        "https",
    }
)
_WORD = re.compile(r"\w+")
_MASKED_RUN = re.compile(rf"{MASK}(\W*{MASK})+")
_INDEX = re.compile(r"(\[\d{1,4}\])+$")


def mask_field(field: str, *, may_be_in_body: bool) -> str:
    """Keep a field's path up to the first name that is the caller's and not the API's."""
    if not (may_be_in_body and field) or field in _HEADERS:  # so it is a parameter or a header
        return redact(field)[:MAX_FIELD_CHARACTERS]
    kept = []
    for segment in field.split("."):
        if _comparable(_INDEX.sub("", segment)) not in _field_names():
            kept.append(MASK)
            break
        kept.append(segment)
    return ".".join(kept)[:MAX_FIELD_CHARACTERS]


def mask_reason(
    reason: str, field: str, *, body: dict[str, Any], query: dict[str, Any], path: dict[str, Any]
) -> str:
    """Mask each word that was sent in the field or, if that was not sent, anywhere at all."""
    sent = _value_at(field, {**query, **body}) or [body, query, path]
    text = " ".join(_texts(sent)).casefold()
    words = set(_WORD.findall(text))

    def mask(match: re.Match[str]) -> str:
        word = match[0].casefold()
        was_sent = word in words or (len(word) >= _MIN_FRAGMENT and word in text)
        return MASK if was_sent and word not in _COMMON else match[0]

    masked = _WORD.sub(mask, redact(reason[: 2 * MAX_REASON_CHARACTERS]))
    masked = _MASKED_RUN.sub(MASK, masked)
    is_long = len(masked) > MAX_REASON_CHARACTERS
    return masked[:MAX_REASON_CHARACTERS] + MASK if is_long else masked


def _value_at(field: str, sent: dict[str, Any]) -> Any:
    """Follow a field's path as far as it leads."""
    first, *rest = field.replace("[", ".").split(".")
    value = sent.get(first, sent.get(field))
    for name in rest:
        if not (isinstance(value, dict) and name in value):
            break
        value = value[name]
    return value


def _texts(value: Any) -> Iterator[str]:
    """Yield every value and made-up key, both as it was sent and as a message might show it."""
    if isinstance(value, dict):
        made_up = [key for key in value if _comparable(key) not in _field_names()]
        value = [*made_up, *value.values()]
    if isinstance(value, list):
        for item in value:
            yield from _texts(item)
    elif value is not None:
        yield from {str(value), normalize_pasted(str(value)), repr(value)}


def _comparable(name: str) -> str:
    """Drop case and separators, so that a near miss such as `childName` is still shown."""
    return re.sub("[_-]", "", name).lower()


@cache
def _field_names() -> frozenset[str]:
    names: set[str] = set()
    classes: list[Any] = [Serializer]
    while classes:
        serializer_class = classes.pop()
        classes += serializer_class.__subclasses__()
        names.update(map(_comparable, serializer_class._declared_fields))
    return frozenset(names)
