import re
from copy import copy, deepcopy
from datetime import datetime
from typing import Any

from django.db.models import Model
from rest_framework import serializers

from apps.core.dates import end_of_day, iso_utc, parse_instant
from apps.core.text import AtMostCharacters, clean_text, normalize_email
from apps.partners.api.output import show_plainly


class _Serializer(serializers.Serializer[Any]):
    def get_fields(self) -> dict[str, Any]:
        """DRF builds each field anew for each use. A plain one need only be copied."""
        return {
            name: deepcopy(field) if _holds_fields(field) else copy(field)
            for name, field in self._declared_fields.items()
        }


def _holds_fields(field: Any) -> bool:
    return isinstance(field, serializers.BaseSerializer) or hasattr(field, "child")


class Input(_Serializer):
    """A request body. A misspelt field is refused, since ignoring it would lose what was meant."""

    def to_internal_value(self, data: Any) -> Any:
        errors: dict[str, Any] = {}
        try:
            values = super().to_internal_value(data)
        except serializers.ValidationError as error:
            errors = serializers.as_serializer_error(error)
        if isinstance(data, dict):
            advice = f"Unknown field. The fields are: {', '.join(self.fields) or 'none'}."
            errors |= {name[:100]: [advice] for name in data if name not in self.fields}
        if errors:
            raise serializers.ValidationError(errors)
        return values


class Output(_Serializer):
    """A response body or an event's payload."""

    def to_representation(self, instance: Any) -> dict[str, Any]:
        shown = show_plainly(type(self), instance) if isinstance(instance, Model) else None
        return shown or super().to_representation(instance)


class Text(serializers.CharField):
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


class OptionalText(serializers.CharField):
    """Shows empty text as null."""

    def __init__(self, **kwargs: Any) -> None:
        super().__init__(allow_null=True, **kwargs)

    def to_representation(self, value: Any) -> Any:
        return value or None


class Email(serializers.EmailField):
    def __init__(self, **kwargs: Any) -> None:
        super().__init__(max_length=254, **kwargs)

    def to_internal_value(self, data: Any) -> str:
        return normalize_email(super().to_internal_value(data))


class Link(serializers.CharField):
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


class Instant(serializers.DateTimeField):
    """Whole seconds, shown in UTC. A bare date is the end of that day in Johannesburg."""

    def to_internal_value(self, value: Any) -> datetime:
        return parse_instant(str(value), bare_date=end_of_day).replace(microsecond=0)

    def to_representation(self, value: datetime) -> str:
        return iso_utc(value)
