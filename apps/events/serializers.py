from rest_framework import serializers

from apps.api.fields import DateTimeField
from apps.api.serializers import ResponseSerializer


class EventSerializer(ResponseSerializer):
    id = serializers.CharField()
    type = serializers.CharField()
    mode = serializers.CharField(help_text="`live` or `test`.")
    is_sample = serializers.BooleanField(
        help_text="True for a made-up test event that you asked for. Never act on one."
    )
    created_at = DateTimeField()
    data = serializers.DictField(  # type: ignore[assignment]
        help_text="The objects as they stood at the time. Each type's callback shows its shape."
    )
