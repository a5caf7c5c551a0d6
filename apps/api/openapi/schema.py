"""Extends drf-spectacular with the envelope, errors and headers that every route shares."""

from typing import Any

from drf_spectacular.extensions import OpenApiAuthenticationExtension
from drf_spectacular.openapi import AutoSchema
from drf_spectacular.plumbing import get_lib_doc_excludes
from drf_spectacular.utils import OpenApiExample, OpenApiParameter

from apps.api import idempotency
from apps.api.openapi.components import ERRORS, EXAMPLES, HEADERS, SCHEMAS, object_of, ref
from apps.api.serializers import RequestSerializer, ResponseSerializer
from apps.api.views import ApiView, SignInView, TenantViewSet


def private_docstrings() -> list[type]:
    """List the classes whose docstrings are not published.

    Without this, a class with no docstring is published with its base's.
    """
    return [
        *get_lib_doc_excludes(),
        ApiView,
        SignInView,
        TenantViewSet,
        RequestSerializer,
        ResponseSerializer,
    ]


def request_example(body: dict[str, Any]) -> OpenApiExample:
    return OpenApiExample("Sample", body, request_only=True)


def response_example(data: dict[str, Any]) -> OpenApiExample:
    return OpenApiExample("Sample", data, response_only=True)


class BearerScheme(OpenApiAuthenticationExtension):
    target_class = "apps.api.authentication.BearerAuthentication"
    name = "ApiKey"

    def get_security_definition(self, auto_schema: AutoSchema) -> dict[str, str]:
        return {
            "type": "http",
            "scheme": "bearer",
            "description": "`cpk_live_…`, `cpk_test_…`, or a token",
        }


class ApiSchema(AutoSchema):
    def get_operation(self, *args: Any, **kwargs: Any) -> dict[str, Any] | None:
        operation = super().get_operation(*args, **kwargs)
        scope = getattr(self.view, "scopes", {}).get(getattr(self.view, "action", ""))
        if not (operation and scope):
            return operation
        description = f"{operation.pop('description', '')}\n\nScope: `{scope}`".lstrip()
        return {"operationId": operation["operationId"], "description": description, **operation}

    def get_override_parameters(self) -> list[Any]:
        parameters = super().get_override_parameters()
        if self.method == "POST" and not isinstance(self.view, SignInView):
            help_text = "Makes a retry safe: the same request gets the first answer again."
            key = {"type": "string", "minLength": 1, "maxLength": 255}
            parameters = [
                *parameters,
                OpenApiParameter(idempotency.HEADER, key, "header", description=help_text),
            ]
        return parameters


def add_conventions(result: dict[str, Any], **kwargs: Any) -> dict[str, Any]:
    """Add the shared envelope, errors and headers to every operation in the document."""
    components = result["components"]
    components["schemas"] = dict(sorted({**components["schemas"], **SCHEMAS}.items()))
    components["headers"] = HEADERS
    components["responses"] = {
        f"Error{status}": {
            "description": description,
            "headers": _header_refs(status),
            "content": {"application/json": {"schema": ref("schemas", "Error")}},
        }
        for status, description in ERRORS.items()
    }
    for path in result["paths"].values():
        for operation in path.values():
            operation.setdefault("security", [])  # says that it takes no key
            responses = operation["responses"]
            for status, response in responses.items():
                if status.startswith("2"):
                    _wrap_in_envelope(response["content"]["application/json"])
                    response["description"] = response["description"] or "Success."
                    response["headers"] = _header_refs(status)
            responses |= {status: ref("responses", f"Error{status}") for status in ERRORS}
    return result


def _header_refs(status: str) -> dict[str, Any]:
    return {
        name: ref("headers", name) for name in HEADERS if name != "Retry-After" or status == "429"
    }


def _wrap_in_envelope(content: dict[str, Any]) -> None:
    if "/Paginated" in content["schema"].get("$ref", ""):
        return  # CursorPagination describes its own envelope
    content["schema"] = object_of(data=content["schema"], meta=ref("schemas", "Meta"))
    for example in content.get("examples", {}).values():
        example["value"] = {"data": example["value"], "meta": EXAMPLES["Meta"]}
