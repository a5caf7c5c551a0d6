"""Newest first, resuming after the last row seen, so new rows never shift a later page."""

import base64
import re
import zlib
from datetime import UTC, datetime, timedelta
from functools import lru_cache
from typing import Any

from django.db.models import Model, Q, QuerySet
from rest_framework.pagination import BasePagination
from rest_framework.request import Request

from apps.core import tallies
from apps.core.compiled import Blank, Compiled
from apps.core.errors import invalid
from apps.partners.api.components import shared_schema
from apps.partners.api.envelope import Enveloped

DEFAULT_LIMIT = 20
MAX_LIMIT = 100
PAGE_PARAMETERS = {"limit", "after"}
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_END_OF_TIME = datetime(9999, 1, 1, tzinfo=UTC)
_MICROSECOND = timedelta(microseconds=1)


def encode_cursor(model: type[Model], created_at: datetime, pk: str) -> str:
    position = f"{(created_at - _EPOCH) // _MICROSECOND}.{pk}"
    # The checksum catches a cut-off cursor, and one from another kind of list.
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
    raise invalid("after", "Pass a next_cursor from this list, unchanged.")


class CursorPages(BasePagination):
    def paginate_queryset(self, queryset: Any, request: Request, view: Any = None) -> list[Any]:
        limit = _limit(request.query_params.get("limit") or str(DEFAULT_LIMIT))
        after = request.query_params.get("after")
        created_at, pk = decode_cursor(queryset.model, after) if after else (_END_OF_TIME, "")
        if _is_tallied(view) and set(request.query_params) <= PAGE_PARAMETERS:
            whole_list = _compiled(view.__class__, limit + 1)
            rows = whole_list(created_at=created_at, pk=pk, **view.caller.tenant.columns)
        else:
            rows = list(_older(queryset, created_at, pk)[: limit + 1])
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

    def get_paginated_response(self, data: Any) -> Enveloped:
        return Enveloped({"data": data, "pagination": self.pagination})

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


def _older(rows: QuerySet[Any], created_at: Any, pk: Any) -> QuerySet[Any]:
    is_older = Q(created_at__lt=created_at) | Q(pk__lt=pk)
    return rows.filter(is_older, created_at__lte=created_at).order_by("-created_at", "-pk")


@lru_cache(maxsize=32)
def _compiled(view: Any, length: int) -> Compiled[Any]:
    """From the class's `queryset`, so a tallied list must not be narrowed in `get_queryset`."""
    rows = view.queryset.filter(partner_id=Blank("partner_id"), mode=Blank("mode"))
    return Compiled(lambda: _older(rows, Blank("created_at"), Blank("pk"))[:length])


def _is_tallied(view: Any) -> bool:
    """Whether this route, before its filters, lists all that a tenant has of a tallied model."""
    is_whole_list = getattr(view, "action", "") == "list" and not view.kwargs
    return is_whole_list and hasattr(getattr(view.queryset, "model", None), "tallied_by")


def _total_count(queryset: Any, request: Request, view: Any) -> int:
    """From the tally, if this is a tenant's whole list or one status of it."""
    column = queryset.model.tallied_by if _is_tallied(view) else None
    if column and set(request.query_params) <= {*PAGE_PARAMETERS, column}:
        value = request.query_params.get(column) or None
        return tallies.size_of(queryset.model, value=value, **view.caller.tenant.columns)
    return int(queryset.count())


def _limit(text: str) -> int:
    if not (re.fullmatch(r"[0-9]{1,3}", text) and 1 <= int(text) <= MAX_LIMIT):
        raise invalid("limit", f"Must be a whole number from 1 to {MAX_LIMIT}.")
    return int(text)
