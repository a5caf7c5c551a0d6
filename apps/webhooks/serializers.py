from rest_framework import serializers

from apps.partners.api.fields import Instant, OptionalText, Output
from apps.webhooks.models import Delivery, Endpoint


class EndpointNameSerializer(Output):
    id = serializers.CharField()
    url = serializers.CharField()


class WebhookSerializer(EndpointNameSerializer):
    events = serializers.ListField(child=serializers.CharField())
    description = OptionalText()
    header_names = serializers.SerializerMethodField(help_text="Their values are never shown.")
    is_active = serializers.BooleanField()
    previous_secret_expires_at = Instant(source="overlap_ends_at", allow_null=True)
    created_at = Instant()

    def get_header_names(self, endpoint: Endpoint) -> list[str]:
        return list(endpoint.headers)


class WebhookWithSecretSerializer(WebhookSerializer):
    secret = serializers.CharField(
        required=False, help_text="Shown this once, and only if we made it."
    )


class DeletedSerializer(Output):
    id = serializers.CharField()
    deleted = serializers.BooleanField()


class AttemptSerializer(Output):
    started_at = Instant()
    duration_ms = serializers.IntegerField()
    response_status = serializers.IntegerField(allow_null=True)
    response_excerpt = OptionalText(help_text="The first 500 bytes of the reply.")
    error = OptionalText()


class DeliverySerializer(Output):
    id = serializers.CharField()
    webhook_id = serializers.CharField(source="endpoint_id")
    event_id = serializers.CharField()
    event_type = serializers.CharField(source="event.type")
    status = serializers.ChoiceField(list(Delivery.STATUSES))
    attempt_count = serializers.IntegerField(source="attempts")
    attempts = AttemptSerializer(many=True, source="attempt_log", help_text="Kept for 30 days.")
    next_attempt_at = Instant(allow_null=True)
    delivered_at = Instant(allow_null=True)
    created_at = Instant()
