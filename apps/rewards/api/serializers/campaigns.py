from decimal import Decimal
from typing import Any

from rest_framework import serializers

from apps.api.fields import (
    CaseInsensitiveChoiceField,
    CodeField,
    DateTimeField,
    NullIfBlankField,
    TextField,
)
from apps.api.serializers import RequestSerializer, ResponseSerializer
from apps.core.formats.dates import parse_instant, start_of_day
from apps.rewards.api.serializers.actions import StakeholderType
from apps.rewards.models import ActionType, Campaign, Restriction
from apps.rewards.pools import MAX_POINTS

NEW_CAMPAIGN_EXAMPLE = {
    "name": "Double points for birthdays",
    "template_id": "shared_reward",
    "distribution": {"base_multiplier": 2},
    "limits": {"max_distribution_per_action": 2000, "total_budget": 250_000},
}


class MultiplierField(serializers.DecimalField):
    """Exact on the way in, and a plain JSON number on the way out."""

    def __init__(self, **kwargs: Any) -> None:
        bounds: dict[str, Any] = {"min_value": Decimal(0), "max_value": Decimal(1000)}
        super().__init__(8, 4, coerce_to_string=False, **bounds, **kwargs)

    def to_representation(self, value: Any) -> Any:
        return float(value)


def _limit(help_text: str) -> serializers.IntegerField:
    return serializers.IntegerField(
        required=False, allow_null=True, min_value=1, max_value=MAX_POINTS, help_text=help_text
    )


class StartDateField(DateTimeField):
    """A bare date is the start of that day."""

    def to_internal_value(self, value: Any) -> Any:
        return parse_instant(str(value), bare_date=start_of_day).replace(microsecond=0)


class NewStakeholderSplitSerializer(RequestSerializer):
    stakeholder_type_id = StakeholderType()
    percentage = serializers.IntegerField(min_value=1, max_value=100)
    is_required = serializers.BooleanField(default=True)
    split_mode = CaseInsensitiveChoiceField(
        ["equal"], default="equal", help_text="Between several of this type."
    )
    restriction_type = CaseInsensitiveChoiceField(
        Restriction.choices, default=Restriction.NONE.value
    )
    vesting_days = serializers.IntegerField(
        min_value=1, max_value=3650, allow_null=True, default=None
    )

    def validate(self, split: dict[str, Any]) -> dict[str, Any]:
        if split["vesting_days"] and split["restriction_type"] == Restriction.NONE:
            split["restriction_type"] = Restriction.VESTING.value
        if bool(split["vesting_days"]) != (split["restriction_type"] == Restriction.VESTING):
            message = "It is needed for vesting points, and for no others."
            raise serializers.ValidationError({"vesting_days": message})
        return split


class RewardTierSerializer(RequestSerializer):
    min_amount = serializers.IntegerField(min_value=0, max_value=MAX_POINTS)
    max_amount = serializers.IntegerField(
        max_value=MAX_POINTS, allow_null=True, default=None, help_text="Up to, and not including."
    )
    multiplier = MultiplierField()

    def validate(self, tier: dict[str, Any]) -> dict[str, Any]:
        if tier["max_amount"] is not None and tier["max_amount"] <= tier["min_amount"]:
            raise serializers.ValidationError({"max_amount": "Must be more than min_amount."})
        return {**tier, "multiplier": float(tier["multiplier"])}


class DistributionChangesSerializer(RequestSerializer):
    base_multiplier = MultiplierField(required=False, help_text="Points for each rand, or hour.")
    stakeholder_splits = serializers.ListField(
        child=NewStakeholderSplitSerializer(),
        required=False,
        max_length=10,
        help_text="They add up to 100. With none, all stakeholders share equally.",
    )
    tiers = serializers.ListField(child=RewardTierSerializer(), required=False, max_length=20)


class CampaignLimitsSerializer(RequestSerializer):
    max_distribution_per_action = _limit("An action that would earn more gets this many.")
    daily_distribution_limit = _limit("An action that would pass it fails. Johannesburg's days.")
    total_budget = _limit("An action that would pass it fails. Reversals give it back.")


class CampaignScheduleChangesSerializer(RequestSerializer):
    start_date = StartDateField(required=False, source="starts_at")
    end_date = DateTimeField(required=False, allow_null=True, source="ends_at")


class CampaignChangesSerializer(RequestSerializer):
    name = TextField(limit=100, required=False, allow_null=False)  # it cannot be cleared
    description = TextField(limit=500, required=False)
    status = CaseInsensitiveChoiceField(Campaign.Status.choices, required=False)
    token_pool_id = CodeField(limit=100, required=False)
    action_types = serializers.ListField(
        child=CaseInsensitiveChoiceField(ActionType.choices),
        required=False,
        min_length=1,
        max_length=10,
    )
    distribution = DistributionChangesSerializer(source="*", required=False)
    limits = CampaignLimitsSerializer(source="*", required=False)
    schedule = CampaignScheduleChangesSerializer(source="*", required=False)

    def validate_name(self, name: str) -> str:
        if not name:
            raise serializers.ValidationError("A campaign needs a name.")
        return name


class NewCampaignSerializer(CampaignChangesSerializer):
    name = TextField(limit=100)
    template_id = CaseInsensitiveChoiceField(
        Campaign.Template.choices, required=False, help_text="Fills in the rest."
    )


class StakeholderSplitSerializer(ResponseSerializer):
    stakeholder_type_id = serializers.CharField()
    percentage = serializers.IntegerField()
    is_required = serializers.BooleanField()
    split_mode = serializers.ChoiceField(["equal"])
    restriction_type = serializers.ChoiceField(Restriction.choices)
    vesting_days = serializers.IntegerField(allow_null=True)


class DistributionSerializer(ResponseSerializer):
    base_multiplier = MultiplierField(help_text="Points for each rand, or hour.")
    stakeholder_splits = StakeholderSplitSerializer(many=True)
    tiers = RewardTierSerializer(many=True)


class CampaignScheduleSerializer(ResponseSerializer):
    start_date = DateTimeField(source="starts_at")
    end_date = DateTimeField(allow_null=True, source="ends_at")


class CampaignSerializer(ResponseSerializer):
    id = serializers.CharField()
    name = serializers.CharField()
    description = NullIfBlankField()
    template_id = serializers.ChoiceField(Campaign.Template.choices)
    status = serializers.ChoiceField(Campaign.Status.choices, source="current_status")
    is_running = serializers.BooleanField(help_text="Active, and within its schedule.")
    is_default = serializers.BooleanField()
    token_pool_id = serializers.CharField(source="pool_id")
    action_types = serializers.ListField(child=serializers.ChoiceField(ActionType.choices))
    distribution = DistributionSerializer(source="*")
    limits = CampaignLimitsSerializer(source="*")
    schedule = CampaignScheduleSerializer(source="*")
    tokens_distributed = serializers.IntegerField(source="distributed", help_text="Less reversals.")
    tokens_distributed_today = serializers.IntegerField(source="distributed_today")
    created_at = DateTimeField()
