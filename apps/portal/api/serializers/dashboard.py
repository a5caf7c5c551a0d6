from rest_framework import serializers

from apps.api.fields import DateTimeField, NullIfBlankField
from apps.api.serializers import ResponseSerializer
from apps.portal.health import Health
from apps.rewards.api.serializers.analytics import ActionDaySerializer, ActionTotalsSerializer
from apps.rewards.api.users import RewardUserSerializer
from apps.rewards.serializers import ActionSerializer


class PoolTotalsSerializer(ResponseSerializer):
    allocated = serializers.IntegerField()
    available = serializers.IntegerField()
    distributed = serializers.IntegerField()
    utilization_percent = serializers.FloatField()


class UserTotalsSerializer(ResponseSerializer):
    total = serializers.IntegerField()
    balance = serializers.IntegerField()
    debt = serializers.IntegerField()


class BoardTotalsSerializer(ResponseSerializer):
    total = serializers.IntegerField()
    open = serializers.IntegerField()
    contributions = serializers.IntegerField()
    raised_cents = serializers.IntegerField()


class DashboardSummarySerializer(ResponseSerializer):
    pools = PoolTotalsSerializer()
    all_time = ActionTotalsSerializer()
    last_thirty_days = ActionTotalsSerializer()
    users = UserTotalsSerializer()
    running_campaigns = serializers.IntegerField()
    boards = BoardTotalsSerializer()


class TrendsSerializer(ResponseSerializer):
    daily = ActionDaySerializer(many=True)


class TopEarnersSerializer(ResponseSerializer):
    users = RewardUserSerializer(many=True)


class RecentActivitySerializer(ResponseSerializer):
    actions = ActionSerializer(many=True)


class FailedAttemptSerializer(ResponseSerializer):
    webhook_id = serializers.CharField(source="delivery.endpoint_id")
    delivery_id = serializers.CharField()
    event_type = serializers.CharField(source="delivery.event.type")
    response_status = serializers.IntegerField(allow_null=True)
    error = NullIfBlankField()
    started_at = DateTimeField()


class WebhookHealthSerializer(ResponseSerializer):
    status = serializers.ChoiceField(Health.choices)
    active_endpoints = serializers.IntegerField()
    attempts = serializers.IntegerField()
    failed_attempts = serializers.IntegerField()
    success_rate = serializers.FloatField(allow_null=True, help_text="Percent.")
    average_response_ms = serializers.IntegerField(allow_null=True)
    waiting_deliveries = serializers.IntegerField()
    recent_failures = FailedAttemptSerializer(many=True)


class RequestCountsSerializer(ResponseSerializer):
    requests = serializers.IntegerField()
    errors = serializers.IntegerField(help_text="Any 4xx or 5xx but 429.")  # type: ignore[assignment]
    rate_limited = serializers.IntegerField()


class UsageDaySerializer(RequestCountsSerializer):
    date = serializers.DateField()


class EndpointUsageSerializer(RequestCountsSerializer):
    endpoint = serializers.CharField()


class ApiUsageSerializer(RequestCountsSerializer):
    is_available = serializers.BooleanField(help_text="False while the counts cannot be read.")
    daily = UsageDaySerializer(many=True)
    top_endpoints = EndpointUsageSerializer(many=True)


class PartHealthSerializer(ResponseSerializer):
    status = serializers.ChoiceField(Health.choices)
    detail = serializers.CharField()


class IntegrationHealthSerializer(ResponseSerializer):
    status = serializers.ChoiceField(Health.choices, help_text="The worst of the three.")
    webhooks = PartHealthSerializer()
    token_pools = PartHealthSerializer()
    actions = PartHealthSerializer()
