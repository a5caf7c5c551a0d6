from rest_framework import serializers

from apps.api.fields import IntegerParameter
from apps.api.serializers import ResponseSerializer

DAYS = IntegerParameter("days", default=30, maximum=365)


class ActionTotalsSerializer(ResponseSerializer):
    actions = serializers.IntegerField(help_text="Failed ones too.")
    failed_actions = serializers.IntegerField()
    success_rate = serializers.FloatField(
        allow_null=True, help_text="Percent; null with no actions."
    )
    tokens_distributed = serializers.IntegerField(help_text="Less reversals.")
    unique_users = serializers.IntegerField()


class ActionDaySerializer(ActionTotalsSerializer):
    date = serializers.DateField()


class StakeholderTotalsSerializer(ResponseSerializer):
    stakeholder_type_code = serializers.CharField(source="stakeholder_type")
    users = serializers.IntegerField()
    tokens = serializers.IntegerField()


class TierTotalsSerializer(ResponseSerializer):
    min_amount = serializers.IntegerField(
        source="tier_min_amount", allow_null=True, help_text="Null for actions in no tier."
    )
    actions = serializers.IntegerField()
    tokens = serializers.IntegerField()


class CampaignAnalyticsSerializer(ActionTotalsSerializer):
    campaign_id = serializers.CharField()
    tokens_reversed = serializers.IntegerField()
    budget_remaining = serializers.IntegerField(allow_null=True)
    by_stakeholder = StakeholderTotalsSerializer(many=True)
    by_tier = TierTotalsSerializer(many=True)
    daily = ActionDaySerializer(many=True)
