from rest_framework import serializers

from apps.partners.api.fields import Instant, Output


class EventSerializer(Output):
    id = serializers.CharField()
    type = serializers.CharField()
    mode = serializers.CharField(help_text="`live` or `test`.")
    created_at = Instant()
    data = serializers.DictField(  # type: ignore[assignment]
        help_text="The objects as they stood at the time. Each type's callback shows its shape."
    )
