"""Validates `gift_data` and `overflow_gift_data`.

Unlike a body's other objects, these have always taken any key. So a key that cannot be kept is
warned of, and never fails the request.
"""

from typing import Any

from rest_framework import serializers

from apps.api.request_warnings import RequestWarnings, WarningCode
from apps.boards.serializers import CauseSerializer, ProductSerializer

# They hold no state from what they validate, so every request can share them.
_PRODUCT, _CAUSE = ProductSerializer(), CauseSerializer()
# Release 1.0.0 accepted any value for these.
_KEPT_IF_VALID = ("amount_cents", "cause_description", "cause_image")


def clean_product(data: Any, *, field: str, warnings: RequestWarnings) -> dict[str, Any]:
    _warn_of_unknown_keys(_PRODUCT, data, field, warnings)
    return dict(_PRODUCT.run_validation(data))


def clean_cause(data: Any, *, field: str, warnings: RequestWarnings) -> dict[str, Any]:
    _warn_of_unknown_keys(_CAUSE, data, field, warnings)
    if isinstance(data, dict):
        data = {
            key: value
            for key, value in data.items()
            if key not in _KEPT_IF_VALID or _can_keep(key, value, field, warnings)
        }
    return dict(_CAUSE.run_validation(data))


def _can_keep(key: str, value: Any, field: str, warnings: RequestWarnings) -> bool:
    try:
        _CAUSE.fields[key].run_validation(value)
    except serializers.ValidationError as error:
        problems = serializers.as_serializer_error(error)["non_field_errors"]
        warnings.add(WarningCode.IGNORED_FIELD, f"{field}.{key}", f"It was ignored. {problems[0]}")
        return False
    return value is not None


def _warn_of_unknown_keys(
    serializer: serializers.Serializer[Any], data: Any, field: str, warnings: RequestWarnings
) -> None:
    for key in data if isinstance(data, dict) else ():
        if key not in serializer.fields:
            warnings.add_unknown(
                WarningCode.UNKNOWN_FIELD, key, serializer.fields, prefix=f"{field}."
            )
