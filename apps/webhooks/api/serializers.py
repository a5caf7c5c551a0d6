from datetime import datetime
from typing import Any

from rest_framework import serializers

from apps.api.fields import DateTimeField, PastedCharField, TextField
from apps.api.serializers import RequestSerializer
from apps.core.formats.dates import parse_instant, start_of_day
from apps.webhooks import rules

NEW_WEBHOOK_EXAMPLE = {
    "url": "https://shop.example.com/hooks/chipin",
    "events": ["contribution.received", "payout.ready"],
}
WEBHOOK_EXAMPLE = {
    "id": "wh_1mjd2b6n4k9w7x0c3r8tqv5e",
    **NEW_WEBHOOK_EXAMPLE,
    "description": None,
    "header_names": [],
    "is_active": True,
    "failing_since": None,
    "previous_secret_expires_at": None,
    "created_at": "2027-01-21T10:00:00Z",
}


def _url_field(**kwargs: Any) -> serializers.CharField:
    help_text = "HTTPS, at a public address. Redirects are not followed."
    return PastedCharField(
        max_length=2000, validators=[rules.check_url], help_text=help_text, **kwargs
    )


def _events_field(**kwargs: Any) -> serializers.ListField:
    return serializers.ListField(
        child=PastedCharField(max_length=64),
        allow_empty=False,
        max_length=100,
        validators=[rules.check_events],
        help_text="Event types, groups such as `payout.*`, or `*` for all. A pattern also matches "
        "types that are added later. An event that matches several entries is sent once.",
        **kwargs,
    )


class SecretSerializer(RequestSerializer):
    secret = serializers.CharField(
        required=False,
        allow_null=True,
        min_length=8,
        max_length=200,
        trim_whitespace=False,
        help_text="Leave it out and we make a strong one.",
    )


class WebhookChangesSerializer(RequestSerializer):
    url = _url_field(required=False)
    events = _events_field(required=False)
    description = TextField(limit=200, required=False)
    headers = serializers.DictField(
        child=serializers.CharField(),
        required=False,
        validators=[rules.check_headers],
        help_text="Up to 10 headers to add to each delivery. Replaces any set before.",
    )
    is_active = serializers.BooleanField(
        required=False, help_text="While false, deliveries wait and none is lost."
    )

    def validate_events(self, events: list[str]) -> list[str]:
        return list(dict.fromkeys(events))


class NewWebhookSerializer(WebhookChangesSerializer, SecretSerializer):
    url = _url_field()
    events = _events_field()


class TestEventSerializer(RequestSerializer):
    event_type = PastedCharField(
        required=False,
        allow_null=True,
        max_length=64,
        validators=[rules.check_event_type],
        help_text="Any type of event, subscribed to or not. By default `webhook.test`.",
    )


class PeriodBoundField(DateTimeField):
    """A time. A bare date is the start of that day in Johannesburg, as in a list's filters."""

    def to_internal_value(self, value: Any) -> datetime:
        return parse_instant(str(value), bare_date=start_of_day)


class NewReplaySerializer(RequestSerializer):
    since = PeriodBoundField(help_text="Deliveries created at or after this time.")
    until = PeriodBoundField(required=False, allow_null=True, help_text="And before this one.")
    after = serializers.RegexField(
        r"^whd_[0-9a-z]{24}$",
        required=False,
        allow_null=True,
        error_messages={"invalid": "Must be the `next_cursor` of an earlier replay."},
        help_text="The `next_cursor` of the call before.",
    )

    def validate(self, fields: dict[str, Any]) -> dict[str, Any]:
        rules.check_period(fields["since"], fields.get("until"))
        return fields
