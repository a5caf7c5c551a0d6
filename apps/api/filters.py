import re
from collections.abc import Callable, Iterable
from datetime import date, datetime
from typing import Any

from django import forms
from django.db.models import QuerySet
from django_filters import rest_framework as filters
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema_field

from apps.core.formats.dates import parse_instant, start_of_day

MAX_VALUES = 100
MAX_VALUE_CHARACTERS = 255


def parse_query_instant(text: str, *, bare_date: Callable[[date], datetime]) -> datetime:
    # An unescaped + in a query string arrives as a space.
    text = re.sub(r"(:\d\d(?:\.\d+)?) (\d\d:?\d\d)$", r"\1+\2", text)
    return parse_instant(text, bare_date=bare_date)


def split_values(texts: Iterable[str]) -> list[str]:
    """Return the distinct values of a parameter that is repeated, or has commas, or both."""
    return sorted({part.strip() for text in texts for part in text.split(",")} - {""})


def filter_any_of(rows: QuerySet[Any], field_name: str, values: list[str]) -> QuerySet[Any]:
    # Equality lets an index on the column give the rows in order.
    lookup = {field_name: values[0]} if len(values) == 1 else {f"{field_name}__in": values}
    return rows.filter(**lookup)


class DateTimeFormField(forms.Field):
    def to_python(self, value: Any) -> datetime | None:
        return parse_query_instant(value, bare_date=start_of_day) if value else None


class IdsFormField(forms.Field):
    widget = forms.MultipleHiddenInput

    def split(self, texts: Iterable[str]) -> list[str]:
        return split_values(texts)

    def to_python(self, value: Any) -> list[str]:
        values = self.split(value or ())
        if len(values) > MAX_VALUES:
            raise forms.ValidationError(f"Give at most {MAX_VALUES} values.")
        text_field = forms.CharField(max_length=MAX_VALUE_CHARACTERS)
        return [text_field.clean(each) for each in values]


class ChoicesFormField(forms.MultipleChoiceField):
    def to_python(self, value: Any) -> list[str]:
        if not (values := split_values(value or ())):
            return []
        choices = {str(choice).lower(): str(choice) for choice, _ in self.choices}  # type: ignore[misc, union-attr]
        if not all(each.lower() in choices for each in values):
            raise forms.ValidationError(f"Must be one or more of: {', '.join(choices.values())}.")
        return sorted({choices[each.lower()] for each in values})


@extend_schema_field(OpenApiTypes.DATETIME)
class DateTimeFilter(filters.Filter):
    field_class = DateTimeFormField


class TextFilter(filters.CharFilter):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, max_length=MAX_VALUE_CHARACTERS, **kwargs)


class AnyOfFilter(filters.Filter):
    """Matches any of the values that it is given. A `method` gets them as a list."""

    def __init__(self, *args: Any, help_text: str = "", **kwargs: Any) -> None:
        help_text = f"{help_text} For any of several, repeat it or use commas.".lstrip()
        super().__init__(*args, help_text=help_text, **kwargs)

    def filter(self, qs: QuerySet[Any], value: list[str]) -> QuerySet[Any]:
        return filter_any_of(qs, self.field_name, value) if value else qs


class IdFilter(AnyOfFilter, filters.CharFilter):
    field_class = IdsFormField


class ChoiceFilter(AnyOfFilter):
    """Takes its `choices` in any case."""

    field_class = ChoicesFormField

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        choices = self.extra["choices"]
        # Choices that are only known later are not listed in the OpenAPI document.
        listed = {} if callable(choices) else {"enum": sorted(str(value) for value, _ in choices)}
        schema = {"type": "string", "description": self.extra["help_text"], **listed}
        extend_schema_field(schema)(self)


class CreatedFilters(filters.FilterSet):
    created_after = DateTimeFilter("created_at", "gte", help_text="Created at or after this time.")
    created_before = DateTimeFilter("created_at", "lt", help_text="Created before this time.")
