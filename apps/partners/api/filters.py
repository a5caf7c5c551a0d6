import re
from datetime import datetime
from typing import Any

from django import forms
from django_filters import rest_framework as filters
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema_field

from apps.core.dates import parse_instant, start_of_day


class InstantField(forms.Field):
    def to_python(self, value: Any) -> datetime | None:
        if not value:
            return None
        # An unescaped + in a query string arrives as a space.
        text = re.sub(r"(:\d\d(?:\.\d+)?) (\d\d:?\d\d)$", r"\1+\2", value)
        return parse_instant(text, bare_date=start_of_day)


@extend_schema_field(OpenApiTypes.DATETIME)
class InstantFilter(filters.Filter):
    field_class = InstantField


class TextFilter(filters.CharFilter):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, max_length=255, **kwargs)


class CreatedFilters(filters.FilterSet):
    created_after = InstantFilter("created_at", "gte", help_text="Created at or after this time.")
    created_before = InstantFilter("created_at", "lt", help_text="Created before this time.")
