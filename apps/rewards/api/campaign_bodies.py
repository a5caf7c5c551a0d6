from decimal import Decimal
from typing import Any

from rest_framework import serializers

from apps.core.dates import parse_instant, start_of_day
from apps.partners.api.fields import Input, Instant, OptionalText, Output, Text
from apps.partners.api.inputs import Choice
from apps.rewards.api.action_bodies import StakeholderType
from apps.rewards.models import ActionType, Campaign, Restriction
from apps.rewards.pools import MOST_POINTS

NEW_CAMPAIGN_EXAMPLE = {
    "name": "Double points for birthdays",
    "template_id": "shared_reward",
    "distribution": {"base_multiplier": 2},
    "limits": {"max_distribution_per_action": 2000, "total_budget": 250_000},
}


class Multiplier(serializers.DecimalField):
    """Exact on the way in, and a plain JSON number on the way out."""

    def __init__(self, **kwargs: Any) -> None:
        bounds: dict[str, Any] = {"min_value": Decimal(0), "max_value": Decimal(1000)}
        super().__init__(8, 4, coerce_to_string=False, **bounds, **kwargs)

    def to_representation(self, value: Any) -> Any:
        return float(value)


def _limit(help_text: str) -> serializers.IntegerField:
    return serializers.IntegerField(
        required=False, allow_null=True, min_value=1, max_value=MOST_POINTS, help_text=help_text
    )


class Start(Instant):
    """A bare date is the start of that day."""

    def to_internal_value(self, value: Any) -> Any:
        return parse_instant(str(value), bare_date=start_of_day).replace(microsecond=0)


class StakeholderSplitSerializer(Input):
    stakeholder_type_id = StakeholderType()
    percentage = serializers.IntegerField(min_value=1, max_value=100)
    is_required = serializers.BooleanField(default=True)
    split_mode = Choice(["equal"], default="equal", help_text="Between several of this type.")
    restriction_type = Choice(Restriction.choices, default=Restriction.NONE.value)
    vesting_days = serializers.IntegerField(
        min_value=1, max_value=3650, allow_null=True, default=None
    )

    def validate(self, split: dict[str, Any]) -> dict[str, Any]:
        if split["vesting_days"] and split["restriction_type"] == Restriction.NONE:
            split["restriction_type"] = Restriction.VESTING.value
        if bool(split["vesting_days"]) != (split["restriction_type"] == Restriction.VESTING):
            advice = "It is needed for vesting points, and for no others."
            raise serializers.ValidationError({"vesting_days": advice})
        return split


class RewardTierSerializer(Input):
    min_amount = serializers.IntegerField(min_value=0, max_value=MOST_POINTS)
    max_amount = serializers.IntegerField(
        max_value=MOST_POINTS, allow_null=True, default=None, help_text="Up to, and not including."
    )
    multiplier = Multiplier()

    def validate(self, tier: dict[str, Any]) -> dict[str, Any]:
        if tier["max_amount"] is not None and tier["max_amount"] <= tier["min_amount"]:
            raise serializers.ValidationError({"max_amount": "Must be more than min_amount."})
        return {**tier, "multiplier": float(tier["multiplier"])}


class DistributionSerializer(Input):
    base_multiplier = Multiplier(required=False, help_text="Points for each rand, or hour.")
    stakeholder_splits = serializers.ListField(
        child=StakeholderSplitSerializer(),
        required=False,
        max_length=10,
        help_text="They add up to 100. With none, all stakeholders share equally.",
    )
    tiers = serializers.ListField(child=RewardTierSerializer(), required=False, max_length=20)


class CampaignLimitsSerializer(Input):
    max_distribution_per_action = _limit("An action that would earn more gets this many.")
    daily_distribution_limit = _limit("An action that would pass it fails. Johannesburg's days.")
    total_budget = _limit("An action that would pass it fails. Reversals give it back.")


class CampaignScheduleSerializer(Input):
    start_date = Start(required=False, source="starts_at")
    end_date = Instant(required=False, allow_null=True, source="ends_at")


class CampaignChangesSerializer(Input):
    name = Text(limit=100, required=False)
    description = Text(limit=500, required=False)
    status = Choice(Campaign.Status.choices, required=False)
    token_pool_id = Text(limit=100, required=False)
    action_types = serializers.ListField(
        child=Choice(ActionType.choices), required=False, min_length=1, max_length=10
    )
    distribution = DistributionSerializer(source="*", required=False)
    limits = CampaignLimitsSerializer(source="*", required=False)
    schedule = CampaignScheduleSerializer(source="*", required=False)

    def validate_name(self, name: str) -> str:
        if not name:
            raise serializers.ValidationError("A campaign needs a name.")
        return name


class NewCampaignSerializer(CampaignChangesSerializer):
    name = Text(limit=100)
    template_id = Choice(Campaign.Template.choices, required=False, help_text="Fills in the rest.")


class CampaignSerializer(Output):
    id = serializers.CharField()
    name = serializers.CharField()
    description = OptionalText()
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
    created_at = Instant()
