"""Writes a JSON file piece by piece, so that its lists need not fit in memory."""

import json
from collections.abc import Iterable, Iterator
from typing import Any

from django.core.serializers.json import DjangoJSONEncoder


def json_parts(value: Any, indent: str = "") -> Iterator[str]:
    """Yield the text of `json.dumps(value, indent=2)`, taking an iterator for a list.

    An iterator can be a dict's value or another iterator's item, but cannot be inside a list.
    """
    if isinstance(value, dict):
        members = ((f"{json.dumps(str(name))}: ", each) for name, each in value.items())
        yield from _enclose("{", members, "}", indent)
    elif isinstance(value, Iterator):
        yield from _enclose("[", (("", each) for each in value), "]", indent)
    else:
        yield json.dumps(value, cls=DjangoJSONEncoder, indent=2).replace("\n", f"\n{indent}")


def _enclose(
    opening: str, members: Iterable[tuple[str, Any]], closing: str, indent: str
) -> Iterator[str]:
    yield opening
    separator = ""
    for label, value in members:
        yield f"{separator}\n{indent}  {label}"
        yield from json_parts(value, f"{indent}  ")
        separator = ","
    yield f"\n{indent}{closing}" if separator else closing
