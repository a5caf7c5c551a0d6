from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from apps.api.fields import (
    CaseInsensitiveChoiceField,
    CodeField,
    DateTimeField,
    EmailField,
    ExternalIdField,
    MetadataField,
    NullIfBlankField,
    TextField,
)
from apps.api.request_warnings import WarningCode
from apps.api.serializers import RequestSerializer, ResponseSerializer
from apps.core.formats.money import Currency
from apps.rewards.amounts import DECIMAL_PLACES
from apps.rewards.models import ActionStatus, ActionType, Transaction
from apps.rewards.models.campaign import MONEY_ACTIONS
from apps.rewards.pools import MAX_POINTS
from apps.rewards.serializers import AmountField
from apps.rewards.shares import Stakeholder
from apps.rewards.users import organization_user_id

MAX_IN_BULK = 100
MAX_STAKEHOLDERS = 20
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


class StakeholderSerializer(RequestSerializer):
    stakeholder_type_code = StakeholderType()
    partner_user_id = ExternalIdField(required=False)
    user_email = EmailField(required=False, help_text="Finds the user, if there is no id.")
    user_first_name = TextField(limit=100, required=False)
    user_last_name = TextField(limit=100, required=False)
    organization_id = ExternalIdField(
        required=False, help_text="Its points go to the user `org:<id>`."
    )
    amount = serializers.IntegerField(
        required=False,
        min_value=0,
        max_value=MAX_POINTS,
        help_text="This many of the action's points, in place of the campaign's split.",
    )
    index = serializers.IntegerField(
        default=0, min_value=0, max_value=1000, help_text="Lower comes first for an odd point."
    )
    metadata = MetadataField()

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        if not attrs.keys() & {"partner_user_id", "user_email", "organization_id"}:
            message = "Give this, a user_email or an organization_id."
            raise serializers.ValidationError({"partner_user_id": message})
        return attrs


def _stakeholder(attrs: dict[str, Any]) -> Stakeholder:
    default_user_id = (
        organization_user_id(attrs["organization_id"]) if "organization_id" in attrs else ""
    )
    return Stakeholder(
        type=attrs["stakeholder_type_code"],
        external_user_id=attrs.get("partner_user_id", default_user_id),
        details={n: attrs.get(f"user_{n}", "") for n in ("email", "first_name", "last_name")},
        fixed_points=attrs.get("amount"),
        metadata=attrs.get("metadata", {}),
    )


class NewActionSerializer(RequestSerializer):
    idempotency_key = idempotency_key()
    action_type = CaseInsensitiveChoiceField(ActionType.choices)
    amount = AmountField()
    currency = serializers.ChoiceField(Currency.choices, required=False, help_text="Your own.")
    stakeholders = serializers.ListField(
        child=StakeholderSerializer(), min_length=1, max_length=MAX_STAKEHOLDERS
    )
    campaign_id = CodeField(
        limit=100, required=False, help_text="By default, your default campaign."
    )
    token_pool_id = CodeField(limit=100, required=False, help_text="By default, the campaign's.")
    auto_create_users = serializers.BooleanField(default=True)
    metadata = MetadataField()

    def validate_stakeholders(self, attrs: list[dict[str, Any]]) -> list[Stakeholder]:
        return [_stakeholder(each) for each in sorted(attrs, key=lambda each: each["index"])]

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        is_money, amount = attrs["action_type"] in MONEY_ACTIONS, attrs["amount"]
        if is_money and amount != int(amount):
            raise serializers.ValidationError({"amount": "Money is a whole number of cents."})
        # Not refused: 80 minutes is 1.3333333333333333 hours to a program that divides.
        attrs["amount"] = round(amount, DECIMAL_PLACES)
        if attrs["amount"] != amount:
            reason = f"It was rounded to {DECIMAL_PLACES} decimal places."
            self._warn(WarningCode.ADJUSTED_VALUE, "amount", reason)
        if "currency" in attrs and not is_money:
            reason = "It was ignored: only a donation or a purchase has one."
            self._warn(WarningCode.IGNORED_FIELD, "currency", reason)
        for position, sent in enumerate(self.initial_data["stakeholders"]):
            if sent.get("partner_user_id") and sent.get("organization_id"):
                field = f"stakeholders[{position}].organization_id"
                reason = "`partner_user_id` was used in its place."
                self._warn(WarningCode.IGNORED_FIELD, field, reason)
        return attrs

    def _warn(self, code: WarningCode, field: str, reason: str) -> None:
        self.warnings.add(code, self.context.get("path", "") + field, reason)


@extend_schema_field(NewActionSerializer)
class UnvalidatedAction(serializers.JSONField):
    """Takes any JSON. The view validates each action alone, so that a bad one stops no other."""

    def run_validation(self, data: Any = None) -> Any:
        return data


class BulkActionsSerializer(RequestSerializer):
    actions = serializers.ListField(
        child=UnvalidatedAction(),
        min_length=1,
        max_length=MAX_IN_BULK,
        help_text="Each as for `POST /v1/partner/actions/submit`.",
    )


class BulkErrorSerializer(ResponseSerializer):
    code = serializers.CharField()
    message = serializers.CharField()
    details = serializers.DictField()


class BulkResultSerializer(ResponseSerializer):
    idempotency_key = serializers.CharField(allow_null=True)
    status = serializers.ChoiceField(ActionStatus.choices)
    action_id = serializers.CharField(allow_null=True, help_text="Null if it was invalid.")
    tokens_distributed = serializers.IntegerField(default=0)
    error = BulkErrorSerializer(allow_null=True)


class BulkOutcomeSerializer(ResponseSerializer):
    successful = serializers.IntegerField()
    failed = serializers.IntegerField()
    results = BulkResultSerializer(many=True)


class NewActionReversalSerializer(RequestSerializer):
    refund_idempotency_key = idempotency_key()
    reversal_percentage = serializers.IntegerField(
        min_value=1,
        max_value=100,
        default=100,
        help_text="Of the original points. 100 takes all that is left.",
    )
    reason = TextField(limit=500, required=False)


class ClawbackSerializer(ResponseSerializer):
    stakeholder_type_code = serializers.CharField()
    partner_user_id = serializers.CharField()
    tokens_clawed_back = serializers.IntegerField()
    debt_created = serializers.IntegerField()


class ActionReversalSerializer(ResponseSerializer):
    transaction_id = serializers.CharField(source="id")
    action_id = serializers.CharField()
    reason = NullIfBlankField()
    tokens_reversed = serializers.IntegerField(source="points")
    tokens_clawed_back = serializers.SerializerMethodField()
    debts_created = serializers.SerializerMethodField(help_text="Points already spent.")
    stakeholders = ClawbackSerializer(many=True, source="parties")
    created_at = DateTimeField()

    def get_tokens_clawed_back(self, txn: Transaction) -> int:
        return sum(party["tokens_clawed_back"] for party in txn.parties)

    def get_debts_created(self, txn: Transaction) -> int:
        return sum(party["debt_created"] for party in txn.parties)
