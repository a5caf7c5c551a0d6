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
from apps.core.formats.emails import validate_sendable
from apps.core.formats.text import (
    MaxGraphemesValidator,
    clean_code,
    clean_text,
    normalize_email,
    strip_unseen,
)

EXTERNAL_ID = r"[A-Za-z0-9_.:@+|=~-]{1,120}"


class TextField(serializers.CharField):
    """Text limited in grapheme clusters. An optional field reads null as empty."""

    def __init__(self, *, limit: int, multiline: bool = False, **kwargs: Any) -> None:
        self.multiline = multiline
        if kwargs.get("required") is False:
            kwargs = {"allow_blank": True, "allow_null": True, **kwargs}
        kwargs["help_text"] = f"{kwargs.get('help_text', '')} Up to {limit} characters.".strip()
        super().__init__(**kwargs)
        self.validators.append(MaxGraphemesValidator(limit))

    def run_validation(self, data: Any = serializers.empty) -> Any:
        if isinstance(data, int | float):
            self.fail("invalid")  # DRF would take it, and turn the reference 1.10 into "1.1"
        if isinstance(data, str):
            data = clean_text(data, multiline=self.multiline)
        return super().run_validation(data) or ""


class CodeField(TextField):
    """A code, id or reference, without what pasting adds to it."""

    def run_validation(self, data: Any = serializers.empty) -> Any:
        return super().run_validation(clean_code(data) if isinstance(data, str) else data)


class NullIfBlankField(serializers.CharField):
    """Serializes empty text as null."""

    def __init__(self, **kwargs: Any) -> None:
        super().__init__(allow_null=True, **kwargs)

    def to_representation(self, value: Any) -> Any:
        return value or None


class EmailField(serializers.EmailField):
    """An email address, normalized to lower case."""

    def __init__(self, **kwargs: Any) -> None:
        super().__init__(max_length=254, **kwargs)

    def to_internal_value(self, data: Any) -> str:
        address = normalize_email(super().to_internal_value(data))
        validate_sendable(address)
        return address


class PastedCharField(serializers.CharField):
    """Text without invisible marks. Its dashes and digits stay, as a URL's path needs them to."""

    def to_internal_value(self, data: Any) -> str:
        return strip_unseen(super().to_internal_value(data)).strip()


class UrlField(PastedCharField):
    """A URL, accepted as given. Whether it can be fetched never decides a request."""

    def __init__(self, **kwargs: Any) -> None:
        if kwargs.get("required") is False:
            kwargs |= {"allow_blank": True, "allow_null": True}
        super().__init__(max_length=2000, **kwargs)

    def to_internal_value(self, data: Any) -> str:
        url = super().to_internal_value(data)
        if not (re.match(r"https?://\S", url, re.IGNORECASE) and url.isprintable()):
            raise serializers.ValidationError("Must be a URL that starts with https://.")
        return url


class DateTimeField(serializers.DateTimeField):
    """A time in whole seconds, serialized in UTC.

    A bare date is the end of that day in Johannesburg.
    """

    def to_internal_value(self, value: Any) -> datetime:
        return parse_instant(str(value), bare_date=end_of_day).replace(microsecond=0)

    def to_representation(self, value: datetime) -> str:
        return iso_utc(value)


class CaseInsensitiveChoiceField(serializers.ChoiceField):
    """A choice that is accepted in any case, and serialized in lower case."""

    def to_internal_value(self, data: Any) -> Any:
        if str(data).lower() not in self.choices:
            raise serializers.ValidationError(f"Must be one of: {', '.join(self.choices)}.")
        return str(data).lower()


class ExternalIdField(serializers.RegexField):
    """A partner's own id for a person. It must be usable as a segment of a URL path."""

    def __init__(self, **kwargs: Any) -> None:
        message = "Use letters, digits and any of _.:@+|=~- (not dots alone)."
        super().__init__(
            rf"^(?!\.+$){EXTERNAL_ID}$",
            max_length=100,
            error_messages={"invalid": message},
            **kwargs,
        )


class MetadataField(serializers.DictField):
    """Any JSON object, limited by its serialized length."""

    MAX_CHARACTERS = 4000

    def __init__(self, **kwargs: Any) -> None:
        help_text = f"Any JSON object of up to {self.MAX_CHARACTERS} characters."
        super().__init__(required=False, help_text=help_text, **kwargs)

    def to_internal_value(self, data: Any) -> Any:
        if len(json.dumps(data, ensure_ascii=False)) > self.MAX_CHARACTERS:
            raise serializers.ValidationError(f"Use at most {self.MAX_CHARACTERS} characters.")
        return super().to_internal_value(data)


class FlatMetadataField(serializers.DictField):
    """A JSON object of scalar values, returned exactly as it was sent."""

    MAX_KEY_CHARACTERS = 40
    MAX_VALUE_CHARACTERS = 500

    def __init__(self, *, max_keys: int, **kwargs: Any) -> None:
        self.max_keys = max_keys
        help_text = f"Up to {max_keys} keys of your own, whose values are not nested."
        super().__init__(required=False, allow_null=True, help_text=help_text, **kwargs)

    def to_internal_value(self, data: Any) -> dict[str, Any]:
        if isinstance(data, dict) and len(data) > self.max_keys:
            raise serializers.ValidationError(f"Use at most {self.max_keys} keys.")
        values: dict[str, Any] = super().to_internal_value(data)
        for key, value in values.items():
            is_non_finite = isinstance(value, float) and not math.isfinite(value)
            if len(key) > self.MAX_KEY_CHARACTERS:
                raise serializers.ValidationError(
                    f"A key has at most {self.MAX_KEY_CHARACTERS} characters."
                )
            if isinstance(value, dict | list) or is_non_finite:
                raise serializers.ValidationError({key: "Use text, a number, a boolean or null."})
            if len(str(value)) > self.MAX_VALUE_CHARACTERS:
                raise serializers.ValidationError(
                    {key: f"Use at most {self.MAX_VALUE_CHARACTERS} characters."}
                )
        return values


class IntegerParameter(OpenApiParameter):
    """An integer query parameter, which both documents and parses itself."""

    def __init__(self, name: str, *, default: int, maximum: int) -> None:
        super().__init__(
            name, {"type": "integer", "minimum": 1, "maximum": maximum}, default=default
        )
        self.maximum = maximum

    def of(self, request: Request) -> int:
        """Return the request's value, or the default. Raise a field error if it is invalid."""
        text = request.query_params.get(self.name) or str(self.default)
        if not (len(text) < 9 and text.isdecimal() and 1 <= int(text) <= self.maximum):
            raise field_error(self.name, f"Must be a whole number from 1 to {self.maximum}.")
        return int(text)
