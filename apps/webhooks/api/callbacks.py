"""Documents each event's payload as a callback of POST /v1/webhooks."""

from typing import Any

from drf_spectacular.utils import (
    OpenApiCallback,
    OpenApiResponse,
    PolymorphicProxySerializer,
    extend_schema,
    inline_serializer,
)
from rest_framework import serializers

from apps.api.fields import DateTimeField
from apps.api.openapi.schema import ApiSchema
from apps.events.log import TYPES, EventType

SIGNATURE = {
    "name": "X-ChipIn-Signature",
    "in": "header",
    "required": True,
    "description": '`t=<Unix seconds>,v1=<hex HMAC-SHA256 of "{t}.{body}" under the secret>`',
    "schema": {"type": "string"},
}
RESPONSES = {
    "2XX": OpenApiResponse(description="Delivered. The body is ignored."),
    "4XX": OpenApiResponse(description="Not delivered, as with any other status."),
}


class WebhookSchema(ApiSchema):
    def get_operation(self, *args: Any, **kwargs: Any) -> dict[str, Any] | None:
        """Say that a callback carries a signature and no key, which drf-spectacular cannot."""
        operation = super().get_operation(*args, **kwargs)
        for callback in (operation or {}).get("callbacks", {}).values():
            for methods in callback.values():
                methods["post"] |= {"parameters": [SIGNATURE], "security": []}
        return operation

    def get_callbacks(self) -> list[OpenApiCallback]:
        if getattr(self.view, "action", "") != "create":
            return []
        # Sorted, or the document would depend on the order in which modules are imported.
        return [_callback(name, sorted(TYPES[name], key=_subject)) for name in sorted(TYPES)]


def _callback(name: str, shapes: list[EventType]) -> OpenApiCallback:
    title = name.title().replace(".", "")
    body: dict[str, serializers.Field] = {
        "id": serializers.CharField(help_text="The same at every attempt."),
        "type": serializers.CharField(help_text=f"`{name}`"),
        "mode": serializers.CharField(),
        "is_sample": serializers.BooleanField(help_text="If true, it is a test. Do not act on it."),
        "created_at": DateTimeField(),
        "data": _data(f"{title}Data", shapes[0]) if len(shapes) == 1 else _one_of(title, shapes),
    }
    return OpenApiCallback(
        name=name,
        path="{$request.body#/url}",
        decorator=extend_schema(
            summary=" Or: ".join(shape.description for shape in shapes),
            request=inline_serializer(f"{title}Event", body),
            responses=RESPONSES,
        ),
    )


def _data(component: str, shape: EventType) -> serializers.Serializer[Any]:
    payload = {
        key: serializer_class(required=not shape.is_optional(key))
        for key, serializer_class in shape.payload.items()
    }
    return inline_serializer(component, dict(payload))


def _one_of(title: str, shapes: list[EventType]) -> PolymorphicProxySerializer:
    variants = [_data(f"{title}{_subject(shape)}Data", shape) for shape in shapes]
    return PolymorphicProxySerializer(f"{title}Data", list(variants), resource_type_field_name=None)


def _subject(shape: EventType) -> str:
    return next(iter(shape.payload.values())).__name__.removesuffix("Serializer")
