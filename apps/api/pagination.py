"""Cursor pagination, newest first.

A page resumes after the last row seen, so new rows never shift a later page. `offset` and `page`
work too, without that promise.
"""

import base64
import re
import zlib
from datetime import UTC, datetime, timedelta
from functools import partial
from typing import Any

from django.db.models import Model, Q, QuerySet
from django.http import QueryDict
from rest_framework.pagination import BasePagination
from rest_framework.request import Request

from apps.api.envelope import EnvelopeResponse
from apps.api.filters import filter_any_of, split_values
from apps.api.openapi.components import shared_schema
from apps.api.request_warnings import RequestWarnings, WarningCode
from apps.api.tenant_rows import tenant_rows
from apps.core import tallies
from apps.core.errors import field_error

DEFAULT_LIMIT = 20
MAX_LIMIT = 100
# The database reads every row that an offset skips.
MAX_OFFSET = 100_000
# If a request has several, the first of these counts.
POSITION_PARAMETERS = ("after", "starting_after", "offset", "page")
PAGE_PARAMETERS = {"limit", *POSITION_PARAMETERS}
CURSOR_PREFIX = "cursor_"
USE_AFTER = "For the next page, pass `pagination.next_cursor` as `after`."
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MICROSECOND = timedelta(microseconds=1)


def encode_cursor(model: type[Model], created_at: datetime, pk: str) -> str:
    position = f"{(created_at - _EPOCH) // _MICROSECOND}.{pk}"
    # The checksum catches a truncated cursor, and one from another kind of list.
    checksum = zlib.crc32(f"{model._meta.label}.{position}".encode())
    encoded = base64.urlsafe_b64encode(f"{position}.{checksum}".encode()).decode()
    return CURSOR_PREFIX + encoded.strip("=")


def decode_cursor(model: type[Model], cursor: str) -> tuple[datetime, str]:
    try:
        text = base64.urlsafe_b64decode(cursor.removeprefix(CURSOR_PREFIX) + "==").decode()
    except ValueError:
        text = ""
    if match := re.fullmatch(r"(\d{1,17})\.(\w{1,32})\.\d+", text, re.ASCII):
        position = _EPOCH + int(match[1]) * _MICROSECOND, match[2]
        if encode_cursor(model, *position) == cursor:
            return position
    raise field_error("after", "Pass a next_cursor from this list, unchanged.")


class CursorPagination(BasePagination):
    def paginate_queryset(self, queryset: Any, request: Request, view: Any = None) -> list[Any]:
        limit = _parse_limit(request.query_params.get("limit") or str(DEFAULT_LIMIT))
        after = _position(queryset.model, request.query_params, view)
        offset = 0 if after else _offset(request.query_params, limit, view.warnings)
        remaining = _older_than(queryset, *after) if after else queryset
        rows = list(remaining.order_by("-created_at", "-pk")[offset : offset + limit + 1])
        page, has_more = rows[:limit], len(rows) > limit
        self.pagination = {
            "has_more": has_more,
            "next_cursor": (
                encode_cursor(queryset.model, page[-1].created_at, page[-1].pk)
                if has_more
                else None
            ),
            "total_count": (
                _total_count(queryset, request, view) if after or offset or has_more else len(page)
            ),
        }
        return page

    def get_paginated_response(self, data: Any) -> EnvelopeResponse:
        return EnvelopeResponse({"data": data, "pagination": self.pagination})

    def get_paginated_response_schema(self, schema: dict[str, Any]) -> dict[str, Any]:
        return {
            "type": "object",
            "required": ["data", "pagination", "meta"],
            "properties": {
                "data": schema,
                "pagination": shared_schema("Pagination"),
                "meta": shared_schema("Meta"),
            },
        }

    def get_schema_operation_parameters(self, view: Any) -> list[dict[str, Any]]:
        limit = {"type": "integer", "minimum": 1, "maximum": MAX_LIMIT, "default": DEFAULT_LIMIT}
        offset = {"type": "integer", "minimum": 0, "maximum": MAX_OFFSET}
        caution = "Rows that are added meanwhile shift the pages, so prefer `after`."
        return [
            {"name": name, "in": "query", "description": description, "schema": schema}
            for name, description, schema in [
                ("limit", "Rows in a page.", limit),
                ("after", "The `next_cursor` of the page before.", {"type": "string"}),
                ("starting_after", "The `id` of the last row seen.", {"type": "string"}),
                ("offset", f"Rows to skip. {caution}", offset),
                ("page", f"From 1. {caution}", {"type": "integer", "minimum": 1}),
            ]
        ]


def _position(model: type[Model], query: QueryDict, view: Any) -> tuple[datetime, str] | None:
    """Return the row that the page follows, if the request names one."""
    given = [name for name in POSITION_PARAMETERS if query.get(name)]
    if not given or given[0] in ("offset", "page"):
        return None
    name, value = given[0], str(query[given[0]])
    for other in given[1:]:
        if (other, query[other]) not in (("offset", "0"), ("page", "1")):
            view.warnings.add(
                WarningCode.IGNORED_PARAMETER, other, f"`{name}` was used in its place."
            )
    if name == "after" or value.startswith(CURSOR_PREFIX):
        return decode_cursor(model, value)
    if value.isprintable() and (position := view.position_of(value)):
        return position  # type: ignore[no-any-return]
    raise field_error(name, f"No row of this list has that id. {USE_AFTER}")


def _offset(query: QueryDict, limit: int, warnings: RequestWarnings) -> int:
    """Return the number of rows that `offset` or `page` skips."""
    offset, page = _parse_count(query, "offset", 0), _parse_count(query, "page", 1)
    if page == 0:
        warnings.add(WarningCode.ADJUSTED_VALUE, "page", "Pages count from 1, so this is page 1.")
    before_page = max(page - 1, 0) * limit
    if offset and before_page and offset != before_page:
        raise field_error("page", f"It disagrees with `offset`. {USE_AFTER}")
    if (skipped := offset or before_page) > MAX_OFFSET:
        message = f"At most {MAX_OFFSET} rows can be skipped. {USE_AFTER}"
        raise field_error("offset" if offset else "page", message)
    return skipped


def _parse_count(query: QueryDict, name: str, default: int) -> int:
    text = query.get(name) or str(default)
    if not re.fullmatch(r"[0-9]{1,18}", text):
        raise field_error(name, f"Must be a whole number, from {default}. {USE_AFTER}")
    return int(text)


def _older_than(rows: QuerySet[Any], created_at: datetime, pk: str) -> QuerySet[Any]:
    return rows.filter(Q(created_at__lt=created_at) | Q(pk__lt=pk), created_at__lte=created_at)


def _total_count(rows: QuerySet[Any], request: Request, view: Any) -> int:
    """Count the rows, from the tally if they are a tenant's whole list or some statuses of it."""
    if column := getattr(rows.model, "tallied_by", None):
        tenant, values = view.caller.tenant, split_values(request.query_params.getlist(column))
        tallied = tenant_rows(rows.model._default_manager, tenant)
        if values:
            tallied = filter_any_of(tallied, column, values)
        if rows.query.where == tallied.query.where:
            count = partial(tallies.row_count, rows.model, **tenant.columns)
            return sum(count(value=value) for value in values) if values else count()
    return rows.count()


def _parse_limit(text: str) -> int:
    if not (re.fullmatch(r"[0-9]{1,3}", text) and 1 <= int(text) <= MAX_LIMIT):
        raise field_error("limit", f"Must be a whole number from 1 to {MAX_LIMIT}.")
    return int(text)
