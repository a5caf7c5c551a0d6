from typing import Any

from rest_framework import serializers


class RequestSerializer(serializers.Serializer[Any]):
    """Validates a request body. It refuses unknown fields, so that a typo loses nothing."""

    def to_internal_value(self, data: Any) -> Any:
        errors: dict[str, Any] = {}
        try:
            values = super().to_internal_value(data)
        except serializers.ValidationError as error:
            errors = serializers.as_serializer_error(error)
        if isinstance(data, dict):
            advice = f"Unknown field. The fields are: {', '.join(self.fields) or 'none'}."
            errors |= {name[:100]: [advice] for name in data if name not in self.fields}
        if errors:
            raise serializers.ValidationError(errors)
        return values


class ResponseSerializer(serializers.Serializer[Any]):
    """Serializes a response body or an event's payload."""
