"""Documents each event's payload as a callback of POST /v1/webhooks."""

from drf_spectacular.utils import (
    OpenApiCallback,
    OpenApiParameter,
    extend_schema,
    inline_serializer,
)
from rest_framework import serializers

from apps.events.log import TYPES, EventType
from apps.partners.api.fields import Instant
from apps.partners.api.schema import ApiSchema

SIGNATURE = OpenApiParameter(
    "X-ChipIn-Signature",
    str,
    "header",
    required=True,
    description='`t=<Unix seconds>,v1=<hex HMAC-SHA256 of "{t}.{body}" under the secret>`',
)


class WebhookSchema(ApiSchema):
    def get_callbacks(self) -> list[OpenApiCallback]:
        if getattr(self.view, "action", "") != "create":
            return []
        return [_callback(event_type) for event_type in TYPES.values()]


def _callback(event_type: EventType) -> OpenApiCallback:
    name = event_type.name.title().replace(".", "")
    payload = {key: shown_as() for key, shown_as in event_type.payload.items()}
    body: dict[str, serializers.Field] = {
        "id": serializers.CharField(help_text="The same at every attempt."),
        "type": serializers.CharField(help_text=f"`{event_type.name}`"),
        "mode": serializers.CharField(),
        "created_at": Instant(),
        "data": inline_serializer(f"{name}Data", dict(payload)),
    }
    return OpenApiCallback(
        name=event_type.name,
        path="{$request.body#/url}",
        decorator=extend_schema(
            summary=event_type.description,
            parameters=[SIGNATURE],
            request=inline_serializer(f"{name}Event", body),
            responses={"2XX": None},
        ),
    )
