"""The parts of the OpenAPI document that every route shares."""

from typing import Any

from apps.api.errors import CODES
from apps.api.request_warnings import WarningCode


def ref(kind: str, name: str) -> dict[str, str]:
    return {"$ref": f"#/components/{kind}/{name}"}


def object_of(*, optional: tuple[str, ...] = (), **properties: Any) -> dict[str, Any]:
    required = [name for name in properties if name not in optional]
    return {"type": "object", "required": required, "properties": properties}


_TEXT = {"type": "string"}
_INTEGER = {"type": "integer"}
_ERROR_DETAIL: dict[str, Any] = {"field": {**_TEXT, "nullable": True}, "reason": _TEXT}
EXAMPLES = {
    "Meta": {"request_id": "req_1mjd3k8w0q7x2n5r9t4vzc6h", "timestamp": "2027-01-21T10:30:00Z"},
    "Pagination": {"has_more": False, "next_cursor": None, "total_count": 1},
}

SCHEMAS = {
    "Meta": object_of(
        request_id=_TEXT,
        timestamp={**_TEXT, "format": "date-time"},
        warnings={
            "type": "array",
            "description": "What was ignored in the request. Left out if nothing was.",
            "items": ref("schemas", "RequestWarning"),
        },
        optional=("warnings",),
    ),
    "RequestWarning": object_of(
        code={**_TEXT, "description": ", ".join(f"`{code}`" for code in WarningCode)},
        field={**_TEXT, "nullable": True},
        message=_TEXT,
    ),
    "Pagination": object_of(
        has_more={"type": "boolean"}, next_cursor={**_TEXT, "nullable": True}, total_count=_INTEGER
    ),
    "Error": object_of(
        error=object_of(
            code={**_TEXT, "enum": sorted(set(CODES.values()))},
            message=_TEXT,
            details=object_of(
                **_ERROR_DETAIL,
                errors={"type": "array", "items": object_of(**_ERROR_DETAIL)},
                action_id={**_TEXT, "description": "The reward action that failed."},
                optional=("errors", "action_id"),
            ),
        ),
        meta=ref("schemas", "Meta"),
    ),
}
HEADERS = {
    name: {"description": description, "schema": schema}
    for name, description, schema in [
        ("X-Request-ID", "The same as `meta.request_id`.", _TEXT),
        ("X-RateLimit-Limit", "Requests allowed in an hour.", _INTEGER),
        ("X-RateLimit-Remaining", "Requests left in this hour; 0 on a 429.", _INTEGER),
        ("X-RateLimit-Reset", "When this hour ends, in Unix seconds.", _INTEGER),
        ("Retry-After", "Seconds to wait.", _INTEGER),
    ]
}
ERRORS = {
    "400": "The request is invalid. `details.field` names the first problem.",
    "401": "The key is missing, unknown, expired or revoked.",
    "403": "The key lacks the scope.",
    "404": "There is no such object for this partner in this mode.",
    "409": "The object is in the wrong state, or the Idempotency-Key was used for something else.",
    "429": "A quota is used up.",
    "500": "Our fault. A request with an Idempotency-Key is safe to send again.",
}


def shared_schema(name: str) -> dict[str, Any]:
    return {"allOf": [ref("schemas", name)], "example": EXAMPLES[name]}
