from rest_framework import serializers

from apps.partners.api.fields import Instant, OptionalText, Output
from apps.portal.health import Health
from apps.rewards.api.analytics_bodies import ActionDaySerializer, ActionTotalsSerializer
from apps.rewards.api.users import RewardUserSerializer
from apps.rewards.serializers import ActionSerializer


class PoolTotalsSerializer(Output):
    allocated = serializers.IntegerField()
    available = serializers.IntegerField()
    distributed = serializers.IntegerField()
    utilization_percent = serializers.FloatField()


class UserTotalsSerializer(Output):
    total = serializers.IntegerField()
    balance = serializers.IntegerField()
    debt = serializers.IntegerField()


class BoardTotalsSerializer(Output):
    total = serializers.IntegerField()
    open = serializers.IntegerField()
    contributions = serializers.IntegerField()
    raised_cents = serializers.IntegerField()


class DashboardSummarySerializer(Output):
    pools = PoolTotalsSerializer()
    all_time = ActionTotalsSerializer()
    last_thirty_days = ActionTotalsSerializer()
    users = UserTotalsSerializer()
    running_campaigns = serializers.IntegerField()
    boards = BoardTotalsSerializer()


class TrendsSerializer(Output):
    daily = ActionDaySerializer(many=True)


class TopEarnersSerializer(Output):
    users = RewardUserSerializer(many=True)


class RecentActivitySerializer(Output):
    actions = ActionSerializer(many=True)


class FailedAttemptSerializer(Output):
    webhook_id = serializers.CharField(source="delivery.endpoint_id")
    delivery_id = serializers.CharField()
    event_type = serializers.CharField(source="delivery.event.type")
    response_status = serializers.IntegerField(allow_null=True)
    error = OptionalText()
    started_at = Instant()


class WebhookHealthSerializer(Output):
    status = serializers.ChoiceField(Health.choices)
    active_endpoints = serializers.IntegerField()
    attempts = serializers.IntegerField()
    failed_attempts = serializers.IntegerField()
    success_rate = serializers.FloatField(allow_null=True, help_text="Percent.")
    average_response_ms = serializers.IntegerField(allow_null=True)
    waiting_deliveries = serializers.IntegerField()
    recent_failures = FailedAttemptSerializer(many=True)


class RequestCountsSerializer(Output):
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


class PartHealthSerializer(Output):
    status = serializers.ChoiceField(Health.choices)
    detail = serializers.CharField()


class IntegrationHealthSerializer(Output):
    status = serializers.ChoiceField(Health.choices, help_text="The worst of the three.")
    webhooks = PartHealthSerializer()
    token_pools = PartHealthSerializer()
    actions = PartHealthSerializer()
