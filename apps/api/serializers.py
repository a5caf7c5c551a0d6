from copy import copy, deepcopy
from functools import cache
from typing import Any

from rest_framework import serializers

from apps.api.request_warnings import RequestWarnings
from apps.core.formats.text import normalize_pasted

# Fields that never hold free text, so that pasted marks mean nothing in them.
_EXACT_FIELDS = (
    serializers.ChoiceField,
    serializers.DateField,
    serializers.DecimalField,
    serializers.IntegerField,
    serializers.RegexField,
)


class RequestSerializer(serializers.Serializer[Any]):
    """Validates a request body. It refuses unknown fields, so that a typo loses nothing.

    Null for an optional field means what leaving it out means, except that in a PATCH it empties a
    list or a map that can be empty. A field with `allow_null` gets its null, to clear itself.
    """

    @property
    def warnings(self) -> RequestWarnings:
        """The request's warnings, which the view puts in the context."""
        return self.context.get("warnings") or RequestWarnings()

    def get_fields(self) -> dict[str, Any]:
        """Copy the class's fields. Building them again, as DRF does, takes several times longer."""
        fields = {
            name: deepcopy(field) if _is_nested(field) else copy(field)
            for name, field in _unbound_fields(type(self)).items()
        }
        for name in _optional_without_null(type(self)):
            fields[name].allow_null = True  # for the OpenAPI document: the field never gets a null
        return fields

    def to_internal_value(self, data: Any) -> Any:
        errors: dict[str, Any] = {}
        if isinstance(data, dict):
            data = {name: self._normalize(name, value) for name, value in data.items()}
            self._replace_nulls(data)
        try:
            values = super().to_internal_value(data)
        except serializers.ValidationError as error:
            errors = serializers.as_serializer_error(error)
        if isinstance(data, dict):
            message = f"Unknown field. The fields are: {', '.join(self.fields) or 'none'}."
            errors |= {name[:100]: [message] for name in data if name not in self.fields}
        if errors:
            raise serializers.ValidationError(errors)
        return values

    def _replace_nulls(self, data: dict[str, Any]) -> None:
        for name in _optional_without_null(type(self)) & data.keys():
            if data[name] is None:
                del data[name]
                empty = _empty_value(self.fields[name]) if self.context.get("is_patch") else None
                if empty is not None:
                    data[name] = empty

    def _normalize(self, name: str, value: Any) -> Any:
        is_unusual = isinstance(value, str) and not value.isascii()
        is_exact = is_unusual and isinstance(self.fields.get(name), _EXACT_FIELDS)
        return normalize_pasted(value) if is_exact else value


class ResponseSerializer(serializers.Serializer[Any]):
    """Serializes a response body or an event's payload. It takes no context."""

    def to_representation(self, instance: Any) -> dict[str, Any]:
        """Serialize with one instance for each class, so that its fields are built only once."""
        return serializers.Serializer.to_representation(_shared_instance(type(self)), instance)


@cache
def _shared_instance(serializer_class: type[ResponseSerializer]) -> ResponseSerializer:
    return serializer_class()


@cache
def _unbound_fields(serializer_class: type[RequestSerializer]) -> dict[str, Any]:
    return serializers.Serializer.get_fields(serializer_class())


@cache
def _optional_without_null(serializer_class: type[RequestSerializer]) -> frozenset[str]:
    fields = _unbound_fields(serializer_class)
    return frozenset(name for name, f in fields.items() if not (f.required or f.allow_null))


def _empty_value(field: Any) -> list[Any] | dict[str, Any] | None:
    """Return the value that clears a list or a map, or None if it cannot be cleared."""
    if not getattr(field, "allow_empty", False) or getattr(field, "min_length", None):
        return None
    return {} if isinstance(field, serializers.DictField) else []


def _is_nested(field: Any) -> bool:
    return isinstance(field, serializers.BaseSerializer) or hasattr(field, "child")
