"""Serializer fields and query parameters that every route shares."""

import json
import math
import re
from datetime import datetime
from typing import Any

from drf_spectacular.utils import OpenApiParameter
from rest_framework import serializers
from rest_framework.request import Request

from apps.core.errors import field_error
from apps.core.formats.dates import end_of_day, iso_utc, parse_instant
from apps.core.formats.text import AtMostCharacters, clean_text, normalize_email

EXTERNAL_ID = r"[A-Za-z0-9_.:@+|=~-]{1,120}"


class TextField(serializers.CharField):
    """Limited in characters as a person counts them. An optional one reads null as empty."""

    def __init__(self, *, limit: int, multiline: bool = False, **kwargs: Any) -> None:
        self.multiline = multiline
        if kwargs.get("required") is False:
            kwargs |= {"allow_blank": True, "allow_null": True}
        kwargs["help_text"] = f"{kwargs.get('help_text', '')} Up to {limit} characters.".strip()
        super().__init__(**kwargs)
        self.validators.append(AtMostCharacters(limit))

    def run_validation(self, data: Any = serializers.empty) -> Any:
        if isinstance(data, int | float):
            self.fail("invalid")  # DRF would take it, and turn the reference 1.10 into "1.1"
        if isinstance(data, str):
            data = clean_text(data, multiline=self.multiline)
        return super().run_validation(data) or ""


class NullIfBlankField(serializers.CharField):
    """Shows empty text as null."""

    def __init__(self, **kwargs: Any) -> None:
        super().__init__(allow_null=True, **kwargs)

    def to_representation(self, value: Any) -> Any:
        return value or None


class EmailField(serializers.EmailField):
    def __init__(self, **kwargs: Any) -> None:
        super().__init__(max_length=254, **kwargs)

    def to_internal_value(self, data: Any) -> str:
        return normalize_email(super().to_internal_value(data))


class UrlField(serializers.CharField):
    """Taken as given: whether it can be fetched never decides a request."""

    def __init__(self, **kwargs: Any) -> None:
        if kwargs.get("required") is False:
            kwargs |= {"allow_blank": True, "allow_null": True}
        super().__init__(max_length=2000, **kwargs)

    def to_internal_value(self, data: Any) -> str:
        link = super().to_internal_value(data)
        if not (re.match(r"https?://\S", link, re.IGNORECASE) and link.isprintable()):
            raise serializers.ValidationError("Must be a URL that starts with https://.")
        return link


class DateTimeField(serializers.DateTimeField):
    """Whole seconds, shown in UTC. A bare date is the end of that day in Johannesburg."""

    def to_internal_value(self, value: Any) -> datetime:
        return parse_instant(str(value), bare_date=end_of_day).replace(microsecond=0)

    def to_representation(self, value: datetime) -> str:
        return iso_utc(value)


class CaseInsensitiveChoiceField(serializers.ChoiceField):
    """Read in any case, and shown in lower case."""

    def to_internal_value(self, data: Any) -> Any:
        if str(data).lower() not in self.choices:
            raise serializers.ValidationError(f"Must be one of: {', '.join(self.choices)}.")
        return str(data).lower()


class ExternalIdField(serializers.RegexField):
    """A partner's own id for someone. It must be able to stand in a path."""

    def __init__(self, **kwargs: Any) -> None:
        advice = "Use letters, digits and any of _.:@+|=~- (not dots alone)."
        super().__init__(
            rf"^(?!\.+$){EXTERNAL_ID}$",
            max_length=100,
            error_messages={"invalid": advice},
            **kwargs,
        )


class MetadataField(serializers.DictField):
    MAX_CHARACTERS = 4000

    def __init__(self, **kwargs: Any) -> None:
        help_text = f"Any JSON object of up to {self.MAX_CHARACTERS} characters."
        super().__init__(required=False, help_text=help_text, **kwargs)

    def to_internal_value(self, data: Any) -> Any:
        if len(json.dumps(data, ensure_ascii=False)) > self.MAX_CHARACTERS:
            raise serializers.ValidationError(f"Use at most {self.MAX_CHARACTERS} characters.")
        return super().to_internal_value(data)


class FlatMetadataField(serializers.DictField):
    """Given back exactly as it was sent."""

    def __init__(self, *, max_keys: int, **kwargs: Any) -> None:
        self.max_keys = max_keys
        help_text = f"Up to {max_keys} keys of your own, whose values are not nested."
        super().__init__(required=False, allow_null=True, help_text=help_text, **kwargs)

    def to_internal_value(self, data: Any) -> dict[str, Any]:
        if isinstance(data, dict) and len(data) > self.max_keys:
            raise serializers.ValidationError(f"Use at most {self.max_keys} keys.")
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


class IntegerParameter(OpenApiParameter):
    """A whole number in the query string, described and read in one place."""

    def __init__(self, name: str, *, default: int, most: int) -> None:
        super().__init__(name, {"type": "integer", "minimum": 1, "maximum": most}, default=default)
        self.most = most

    def of(self, request: Request) -> int:
        text = request.query_params.get(self.name) or str(self.default)
        if not (len(text) < 9 and text.isdecimal() and 1 <= int(text) <= self.most):
            raise field_error(self.name, f"Must be a whole number from 1 to {self.most}.")
        return int(text)
