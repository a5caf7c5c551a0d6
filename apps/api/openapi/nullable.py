"""Rewrites `nullable` so that it means what drf-spectacular intends by it.

In OpenAPI 3.0.3, `nullable` only adds null to the `type` beside it. It does not reach into `allOf`
or `oneOf`, and does not add null to an `enum`. A reference that can be null is therefore written as
one of two schemas, which client generators turn into `Cause | null`.
"""

from typing import Any

from apps.api.openapi.components import ref

# 3.0.3 has no null type. This is a nullable type of which only null is allowed.
NULL = {"type": "string", "nullable": True, "enum": [None]}
_NULL_REF = ref("schemas", "Null")


def correct_nullable(result: dict[str, Any], **kwargs: Any) -> dict[str, Any]:
    """Make every nullable schema in the document accept null under a strict validator."""
    corrected: dict[str, Any] = _corrected(result)
    corrected["components"]["schemas"]["Null"] = NULL
    return corrected


def _corrected(node: Any) -> Any:
    if isinstance(node, list):
        return [_corrected(each) for each in node]
    if not isinstance(node, dict):
        return node
    node = {key: _corrected(value) for key, value in node.items()}
    return _accepting_null(node) if node.get("nullable") is True else node


def _accepting_null(schema: dict[str, Any]) -> dict[str, Any]:
    if "enum" in schema and None not in schema["enum"]:
        schema["enum"].append(None)
    if parts := schema.pop("allOf", None):
        schema["oneOf"] = parts if len(parts) == 1 else [{"allOf": parts}]
    for keyword in schema.keys() & {"oneOf", "anyOf"}:
        if _NULL_REF not in schema[keyword]:
            schema[keyword].append(_NULL_REF)
    if "type" not in schema:
        del schema["nullable"]
    return schema
