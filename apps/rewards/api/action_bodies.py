from typing import Any

from rest_framework import serializers

from apps.core.money import Currency
from apps.partners.api.fields import Email, Input, Instant, OptionalText, Output, Text
from apps.partners.api.inputs import Choice, ExternalId, Metadata
from apps.rewards.models import ActionStatus, ActionType, Transaction
from apps.rewards.pools import MOST_POINTS
from apps.rewards.shares import Stakeholder
from apps.rewards.users import id_of_organization

MOST_IN_BULK = 100
MOST_STAKEHOLDERS = 20
NEW_ACTION_EXAMPLE = {
    "idempotency_key": "till-3-slip-1187",
    "action_type": "donation",
    "amount": 150_00,
    "stakeholders": [{"stakeholder_type_code": "donor", "partner_user_id": "shopper-482"}],
}


def idempotency_key() -> serializers.CharField:
    return serializers.CharField(max_length=255, help_text="Yours, and remembered for good.")


class StakeholderType(serializers.RegexField):
    def __init__(self, **kwargs: Any) -> None:
        help_text = "Such as `donor`, `volunteer` or `organization`, in any case."
        super().__init__(r"^[A-Za-z][A-Za-z0-9_]{0,31}$", help_text=help_text, **kwargs)

    def to_internal_value(self, data: Any) -> str:
        return super().to_internal_value(data).lower()


class StakeholderSerializer(Input):
    stakeholder_type_code = StakeholderType()
    partner_user_id = ExternalId(required=False)
    user_email = Email(required=False, help_text="Finds the user, if there is no id.")
    user_first_name = Text(limit=100, required=False)
    user_last_name = Text(limit=100, required=False)
    organization_id = ExternalId(required=False, help_text="Its points go to the user `org:<id>`.")
    amount = serializers.IntegerField(
        required=False,
        min_value=0,
        max_value=MOST_POINTS,
        help_text="This many of the action's points, in place of the campaign's split.",
    )
    index = serializers.IntegerField(
        default=0, min_value=0, max_value=1000, help_text="Lower comes first for an odd point."
    )
    metadata = Metadata()

    def validate(self, sent: dict[str, Any]) -> dict[str, Any]:
        if not sent.keys() & {"partner_user_id", "user_email", "organization_id"}:
            advice = "Give this, a user_email or an organization_id."
            raise serializers.ValidationError({"partner_user_id": advice})
        return sent


def _stakeholder(sent: dict[str, Any]) -> Stakeholder:
    named = id_of_organization(sent["organization_id"]) if "organization_id" in sent else ""
    return Stakeholder(
        type=sent["stakeholder_type_code"],
        external_user_id=sent.get("partner_user_id", named),
        details={n: sent.get(f"user_{n}", "") for n in ("email", "first_name", "last_name")},
        fixed_points=sent.get("amount"),
        metadata=sent.get("metadata", {}),
    )


class NewActionSerializer(Input):
    idempotency_key = idempotency_key()
    action_type = Choice(ActionType.choices)
    amount = serializers.IntegerField(
        min_value=0,
        max_value=MOST_POINTS,
        help_text="Cents for a donation or a purchase. Otherwise a count, such as of hours.",
    )
    currency = serializers.ChoiceField(Currency.choices, required=False, help_text="Your own.")
    stakeholders = serializers.ListField(
        child=StakeholderSerializer(), min_length=1, max_length=MOST_STAKEHOLDERS
    )
    campaign_id = Text(limit=100, required=False, help_text="By default, your default campaign.")
    token_pool_id = Text(limit=100, required=False, help_text="By default, the campaign's.")
    auto_create_users = serializers.BooleanField(default=True)
    metadata = Metadata()

    def validate_stakeholders(self, sent: list[dict[str, Any]]) -> list[Stakeholder]:
        return [_stakeholder(each) for each in sorted(sent, key=lambda each: each["index"])]


class BulkActionsSerializer(Input):
    actions = serializers.ListField(
        child=serializers.JSONField(allow_null=True),
        min_length=1,
        max_length=MOST_IN_BULK,
        help_text="Each as for `POST /v1/partner/actions/submit`.",
    )


class BulkErrorSerializer(Output):
    code = serializers.CharField()
    message = serializers.CharField()
    details = serializers.DictField()


class BulkResultSerializer(Output):
    idempotency_key = serializers.CharField(allow_null=True)
    status = serializers.ChoiceField(ActionStatus.choices)
    action_id = serializers.CharField(allow_null=True, help_text="Null if it was invalid.")
    tokens_distributed = serializers.IntegerField(default=0)
    error = BulkErrorSerializer(allow_null=True)


class BulkOutcomeSerializer(Output):
    successful = serializers.IntegerField()
    failed = serializers.IntegerField()
    results = BulkResultSerializer(many=True)


class NewActionReversalSerializer(Input):
    refund_idempotency_key = idempotency_key()
    reversal_percentage = serializers.IntegerField(
        min_value=1,
        max_value=100,
        default=100,
        help_text="Of the original points. 100 takes all that is left.",
    )
    reason = Text(limit=500, required=False)


class ClawbackSerializer(Output):
    stakeholder_type_code = serializers.CharField()
    partner_user_id = serializers.CharField()
    tokens_clawed_back = serializers.IntegerField()
    debt_created = serializers.IntegerField()


class ActionReversalSerializer(Output):
    transaction_id = serializers.CharField(source="id")
    action_id = serializers.CharField()
    reason = OptionalText()
    tokens_reversed = serializers.IntegerField(source="points")
    tokens_clawed_back = serializers.SerializerMethodField()
    debts_created = serializers.SerializerMethodField(help_text="Points already spent.")
    stakeholders = ClawbackSerializer(many=True, source="parties")
    created_at = Instant()

    def get_tokens_clawed_back(self, booking: Transaction) -> int:
        return sum(party["tokens_clawed_back"] for party in booking.parties)

    def get_debts_created(self, booking: Transaction) -> int:
        return sum(party["debt_created"] for party in booking.parties)
