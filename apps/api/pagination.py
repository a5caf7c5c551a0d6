"""Cursor pagination, newest first.

A page resumes after the last row seen, so new rows never shift a later page.
"""

import base64
import re
import zlib
from datetime import UTC, datetime, timedelta
from typing import Any

from django.db.models import Model, Q, QuerySet
from rest_framework.pagination import BasePagination
from rest_framework.request import Request

from apps.api.envelope import EnvelopeResponse
from apps.api.openapi.components import shared_schema
from apps.core import tallies
from apps.core.errors import field_error

DEFAULT_LIMIT = 20
MAX_LIMIT = 100
PAGE_PARAMETERS = {"limit", "after"}
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MICROSECOND = timedelta(microseconds=1)


def encode_cursor(model: type[Model], created_at: datetime, pk: str) -> str:
    position = f"{(created_at - _EPOCH) // _MICROSECOND}.{pk}"
    # The checksum catches a truncated cursor, and one from another kind of list.
    checksum = zlib.crc32(f"{model._meta.label}.{position}".encode())
    encoded = base64.urlsafe_b64encode(f"{position}.{checksum}".encode()).decode()
    return f"cursor_{encoded.strip('=')}"


def decode_cursor(model: type[Model], cursor: str) -> tuple[datetime, str]:
    try:
        text = base64.urlsafe_b64decode(cursor.removeprefix("cursor_") + "==").decode()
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
        after = request.query_params.get("after")
        remaining = (
            _older_than(queryset, *decode_cursor(queryset.model, after)) if after else queryset
        )
        rows = list(remaining.order_by("-created_at", "-pk")[: limit + 1])
        page, has_more = rows[:limit], len(rows) > limit
        self.pagination = {
            "has_more": has_more,
            "next_cursor": (
                encode_cursor(queryset.model, page[-1].created_at, page[-1].pk)
                if has_more
                else None
            ),
            "total_count": (
                len(page) if not (after or has_more) else _total_count(queryset, request, view)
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
        return [
            {"name": "limit", "in": "query", "description": "Rows in a page.", "schema": limit},
            {
                "name": "after",
                "in": "query",
                "description": "The `next_cursor` of the page before.",
                "schema": {"type": "string"},
            },
        ]


def _older_than(rows: QuerySet[Any], created_at: datetime, pk: str) -> QuerySet[Any]:
    return rows.filter(Q(created_at__lt=created_at) | Q(pk__lt=pk), created_at__lte=created_at)


def _total_count(rows: QuerySet[Any], request: Request, view: Any) -> int:
    """Count the rows, from the tally if they are a tenant's whole list or one status of it."""
    if column := getattr(rows.model, "tallied_by", None):
        tenant, value = view.caller.tenant, request.query_params.get(column) or None
        tallied = rows.model._default_manager.filter(**tenant.columns)
        if value:
            tallied = tallied.filter(**{column: value})
        if rows.query.where == tallied.query.where:
            return tallies.row_count(rows.model, value=value, **tenant.columns)
    return rows.count()


def _parse_limit(text: str) -> int:
    if not (re.fullmatch(r"[0-9]{1,3}", text) and 1 <= int(text) <= MAX_LIMIT):
        raise field_error("limit", f"Must be a whole number from 1 to {MAX_LIMIT}.")
    return int(text)
