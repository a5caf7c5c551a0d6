"""Input fields that more than one capability takes."""

import json
import math
from typing import Any

from drf_spectacular.utils import OpenApiParameter
from rest_framework import serializers
from rest_framework.request import Request

from apps.core.errors import invalid

EXTERNAL_ID = r"[A-Za-z0-9_.:@+|=~-]{1,120}"


class Choice(serializers.ChoiceField):
    """Read in any case, and shown in lower case."""

    def to_internal_value(self, data: Any) -> Any:
        if str(data).lower() not in self.choices:
            raise serializers.ValidationError(f"Must be one of: {', '.join(self.choices)}.")
        return str(data).lower()


class ExternalId(serializers.RegexField):
    """A partner's own id for someone. It must be able to stand in a path."""

    def __init__(self, **kwargs: Any) -> None:
        advice = "Use letters, digits and any of _.:@+|=~- (not dots alone)."
        super().__init__(
            rf"^(?!\.+$){EXTERNAL_ID}$",
            max_length=100,
            error_messages={"invalid": advice},
            **kwargs,
        )


class Metadata(serializers.DictField):
    MOST_CHARACTERS = 4000

    def __init__(self, **kwargs: Any) -> None:
        help_text = f"Any JSON object of up to {self.MOST_CHARACTERS} characters."
        super().__init__(required=False, help_text=help_text, **kwargs)

    def to_internal_value(self, data: Any) -> Any:
        if len(json.dumps(data, ensure_ascii=False)) > self.MOST_CHARACTERS:
            raise serializers.ValidationError(f"Use at most {self.MOST_CHARACTERS} characters.")
        return super().to_internal_value(data)


class FlatMetadata(serializers.DictField):
    """Given back exactly as it was sent."""

    def __init__(self, *, most_keys: int, **kwargs: Any) -> None:
        self.most_keys = most_keys
        help_text = f"Up to {most_keys} keys of your own, whose values are not nested."
        super().__init__(required=False, allow_null=True, help_text=help_text, **kwargs)

    def to_internal_value(self, data: Any) -> dict[str, Any]:
        if isinstance(data, dict) and len(data) > self.most_keys:
            raise serializers.ValidationError(f"Use at most {self.most_keys} keys.")
        values: dict[str, Any] = super().to_internal_value(data)
        for key, value in values.items():
            is_endless = isinstance(value, float) and not math.isfinite(value)
            if len(key) > 40:
                raise serializers.ValidationError("A key has at most 40 characters.")
            if isinstance(value, dict | list) or is_endless:
                raise serializers.ValidationError({key: "Use text, a number, a boolean or null."})
            if len(str(value)) > 500:
                raise serializers.ValidationError({key: "Use at most 500 characters."})
        return values


class QueryNumber(OpenApiParameter):
    """A whole number in the query string, described and read in one place."""

    def __init__(self, name: str, *, default: int, most: int) -> None:
        super().__init__(name, {"type": "integer", "minimum": 1, "maximum": most}, default=default)
        self.most = most

    def of(self, request: Request) -> int:
        text = request.query_params.get(self.name) or str(self.default)
        if not (len(text) < 9 and text.isdecimal() and 1 <= int(text) <= self.most):
            raise invalid(self.name, f"Must be a whole number from 1 to {self.most}.")
        return int(text)
