from rest_framework import serializers

from apps.api.fields import DateTimeField, NullIfBlankField
from apps.api.serializers import ResponseSerializer
from apps.contributions.models import PaymentStatus, Refund


class ContributionSerializer(ResponseSerializer):
    id = serializers.CharField()
    dream_board_id = serializers.CharField(source="board_id")
    dream_board_external_id = NullIfBlankField(source="board.external_id", required=False)
    contributor_name = NullIfBlankField(help_text="Null if the guest gave none.")
    message = NullIfBlankField()
    currency = serializers.CharField()
    amount_cents = serializers.IntegerField(help_text="What the guest gives, fee included.")
    fee_cents = serializers.IntegerField()
    net_cents = serializers.IntegerField()
    refunded_cents = serializers.IntegerField()
    tip_cents = serializers.IntegerField(required=False, help_text="Paid on top, for ChipIn.")
    donation_link_id = serializers.CharField(required=False, allow_null=True)
    payment_status = serializers.ChoiceField(PaymentStatus.choices, source="status")
    provider = serializers.CharField()
    created_at = DateTimeField()
    completed_at = DateTimeField(allow_null=True)


class RefundSerializer(ResponseSerializer):
    id = serializers.CharField()
    contribution_id = serializers.CharField(source="payment.contribution_id")
    currency = serializers.CharField(source="payment.currency")
    amount_cents = serializers.IntegerField(help_text="What the guest gets back.")
    fee_cents = serializers.IntegerField(help_text="The part of it that was our fee.")
    tip_cents = serializers.IntegerField(required=False, help_text="The part that was a tip.")
    status = serializers.CharField(help_text="`pending` until it is sent, then `completed`.")
    cause = serializers.ChoiceField(Refund.Cause.choices)
    reason = NullIfBlankField()
    created_at = DateTimeField()
    completed_at = DateTimeField(allow_null=True)
