"""Builds a sample from its type's serializers, so that a new type or field needs nothing here."""

from collections.abc import Mapping
from datetime import timedelta
from typing import Any

from django.utils import timezone
from rest_framework import serializers

from apps.core.formats.dates import iso_utc
from apps.core.modes import Mode
from apps.events.log import TYPES
from apps.events.models import Event
from apps.webhooks.models import Endpoint
from apps.webhooks.patterns import group_of
from apps.webhooks.samples import values

_NOTHING_TO_PAY = {"gross_cents": 0, "fee_cents": 0, "net_cents": 0}
_BY_FIELD_CLASS: dict[type[serializers.Field], Any] = {
    serializers.BooleanField: False,
    serializers.IntegerField: 0,
    serializers.FloatField: 0.0,
    serializers.CharField: "sample",
    serializers.ListField: [],
}


def store_sample_event(event_type: str, endpoint: Endpoint) -> Event:
    """Store a sample of this type for an endpoint, and call no subscriber.

    It is a test-mode event whatever the endpoint's mode, so that a partner who catches up from the
    live log never meets it.
    """
    # Of the shapes that share a name, always the same one, whichever app was imported first.
    shape = min(TYPES[event_type], key=lambda each: each.description)
    data = {
        key: _object(serializer_class(), _known_values(event_type, key, endpoint), event_type)
        for key, serializer_class in shape.payload.items()
    }
    return Event.objects.create(
        partner_id=endpoint.partner_id,
        mode=Mode.TEST,
        type=event_type,
        subject_id=endpoint.pk,
        data=data,
        is_sample=True,
    )


def _known_values(event_type: str, key: str, endpoint: Endpoint) -> dict[str, Any]:
    known = {
        **values.COMMON,
        "currency": endpoint.partner.currency,
        **values.OBJECTS.get(key, {}),
        **values.BY_EVENT_TYPE.get(group_of(event_type), {}).get(key, {}),
        **values.BY_EVENT_TYPE.get(event_type, {}).get(key, {}),
    }
    # A live handler that reads none of the marks still has nothing to pay.
    return known | _NOTHING_TO_PAY if key == "payout" and endpoint.mode == Mode.LIVE else known


def _object(
    serializer: serializers.Serializer[Any], known: Mapping[str, Any], event_type: str
) -> dict[str, Any]:
    return {
        name: _value(field, known[name], event_type)
        if name in known
        else _default(field, event_type)
        for name, field in serializer.fields.items()
    }


def _value(field: serializers.Field, value: Any, event_type: str) -> Any:
    if isinstance(value, timedelta):
        return iso_utc(timezone.now() + value)
    if isinstance(field, serializers.ListSerializer):
        return [_value(field.child, each, event_type) for each in value]  # type: ignore[arg-type]
    if isinstance(field, serializers.Serializer) and value is not None:
        return _object(field, value, event_type)
    return value


def _default(field: serializers.Field, event_type: str) -> Any:
    if field.allow_null:
        return None
    if isinstance(field, serializers.ChoiceField):
        outcome = event_type.rpartition(".")[2]  # `payout.failed` has the status `failed`
        return outcome if outcome in field.choices else next(iter(field.choices))
    if isinstance(field, serializers.DateTimeField):
        return iso_utc(timezone.now())
    if isinstance(field, serializers.ListSerializer):
        return []
    if isinstance(field, serializers.Serializer):
        return _object(field, {}, event_type)
    return next((v for kind, v in _BY_FIELD_CLASS.items() if isinstance(field, kind)), {})
