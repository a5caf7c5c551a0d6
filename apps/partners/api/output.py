"""DRF works out how to read each field anew for each object. Here that is done once a class."""

from collections.abc import Callable
from functools import cache
from typing import Any

from rest_framework import serializers

# A field's name, the attribute that it reads, and how it shows the value.
Step = tuple[str, str, Callable[[Any], Any]]
_MISSING = object()


def show_plainly(kind: type[serializers.Serializer[Any]], row: Any) -> dict[str, Any] | None:
    """None if this serializer or this row needs DRF's general way."""
    if (steps := _steps(kind)) is None:
        return None
    shown = {}
    for name, attribute, show in steps:
        value = getattr(row, attribute, _MISSING)
        if value is _MISSING or callable(value):
            return None
        shown[name] = None if value is None else show(value)
    return shown


@cache
def _steps(kind: type[serializers.Serializer[Any]]) -> list[Step] | None:
    fields = kind().fields
    if not all(map(_reads_one_attribute, fields.values())):
        return None
    return [(name, each.source_attrs[0], each.to_representation) for name, each in fields.items()]


def _reads_one_attribute(field: Any) -> bool:
    return (
        len(field.source_attrs) == 1
        and type(field).get_attribute is serializers.Field.get_attribute
        and not (field.write_only or isinstance(field, serializers.BaseSerializer))
    )
