from rest_framework import serializers

from apps.api.fields import TextField
from apps.api.serializers import RequestSerializer
from apps.contributions import limits
from apps.gateways.types import Outcome


class TestContributionSerializer(RequestSerializer):
    amount_cents = serializers.IntegerField(
        min_value=limits.MIN_AMOUNT_CENTS,
        max_value=limits.MAX_AMOUNT_CENTS,
        error_messages={
            "min_value": "Must be at least {min_value} cents.",
            "max_value": "Must be at most {max_value} cents.",
        },
    )
    contributor_name = TextField(limit=limits.NAME_CHARACTERS, required=False)
    message = TextField(limit=limits.MESSAGE_CHARACTERS, multiline=True, required=False)
    outcome = serializers.ChoiceField(
        [Outcome.PAID.value, Outcome.FAILED.value], required=False, help_text="By default `paid`."
    )


class NewRefundSerializer(RequestSerializer):
    amount_cents = serializers.IntegerField(
        min_value=1, required=False, help_text="By default, all that is left."
    )
    reason = TextField(limit=500, required=False)
