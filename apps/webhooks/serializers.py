from rest_framework import serializers

from apps.api.fields import DateTimeField, NullIfBlankField
from apps.api.serializers import ResponseSerializer
from apps.webhooks.models import Delivery, Endpoint


class EndpointNameSerializer(ResponseSerializer):
    id = serializers.CharField()
    url = serializers.CharField()


class WebhookSerializer(EndpointNameSerializer):
    events = serializers.ListField(child=serializers.CharField())
    description = NullIfBlankField()
    header_names = serializers.SerializerMethodField(help_text="Their values are never shown.")
    is_active = serializers.BooleanField()
    failing_since = DateTimeField(
        source="outage_since",
        allow_null=True,
        help_text="Set once it keeps failing, and until it has recovered.",
    )
    previous_secret_expires_at = DateTimeField(source="overlap_ends_at", allow_null=True)
    created_at = DateTimeField()

    def get_header_names(self, endpoint: Endpoint) -> list[str]:
        return list(endpoint.headers)


class WebhookWithSecretSerializer(WebhookSerializer):
    secret = serializers.CharField(
        required=False, help_text="Shown this once, and only if we made it."
    )


class DeletedSerializer(ResponseSerializer):
    id = serializers.CharField()
    deleted = serializers.BooleanField()


class AttemptSerializer(ResponseSerializer):
    started_at = DateTimeField()
    duration_ms = serializers.IntegerField()
    response_status = serializers.IntegerField(allow_null=True)
    response_excerpt = NullIfBlankField(help_text="The first 500 bytes of the reply.")
    error = NullIfBlankField()


class DeliverySerializer(ResponseSerializer):
    id = serializers.CharField()
    webhook_id = serializers.CharField(source="endpoint_id")
    event_id = serializers.CharField()
    event_type = serializers.CharField(source="event.type")
    is_sample = serializers.BooleanField(source="event.is_sample")
    status = serializers.ChoiceField(list(Delivery.STATUSES))
    attempt_count = serializers.IntegerField(source="attempts")
    attempts = AttemptSerializer(many=True, source="attempt_log", help_text="Kept for 30 days.")
    next_attempt_at = DateTimeField(allow_null=True)
    delivered_at = DateTimeField(allow_null=True)
    created_at = DateTimeField()


class ReplaySerializer(ResponseSerializer):
    replayed_count = serializers.IntegerField(help_text="How many deliveries were queued.")
    has_more = serializers.BooleanField()
    next_cursor = serializers.CharField(allow_null=True, help_text="Send it as `after` to go on.")
