import re
from datetime import datetime
from typing import Any

from django import forms
from django_filters import rest_framework as filters
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema_field

from apps.core.formats.dates import parse_instant, start_of_day


class DateTimeFormField(forms.Field):
    def to_python(self, value: Any) -> datetime | None:
        if not value:
            return None
        # An unescaped + in a query string arrives as a space.
        text = re.sub(r"(:\d\d(?:\.\d+)?) (\d\d:?\d\d)$", r"\1+\2", value)
        return parse_instant(text, bare_date=start_of_day)


@extend_schema_field(OpenApiTypes.DATETIME)
class DateTimeFilter(filters.Filter):
    field_class = DateTimeFormField


class TextFilter(filters.CharFilter):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, max_length=255, **kwargs)


class CreatedFilters(filters.FilterSet):
    created_after = DateTimeFilter("created_at", "gte", help_text="Created at or after this time.")
    created_before = DateTimeFilter("created_at", "lt", help_text="Created before this time.")
