from rest_framework import serializers

from apps.contributions.models import PaymentStatus, Refund
from apps.partners.api.fields import Instant, OptionalText, Output


class ContributionSerializer(Output):
    id = serializers.CharField()
    dream_board_id = serializers.CharField(source="board_id")
    contributor_name = OptionalText(help_text="Null if the guest gave none.")
    message = OptionalText()
    currency = serializers.CharField()
    amount_cents = serializers.IntegerField(help_text="What the guest gives, fee included.")
    fee_cents = serializers.IntegerField()
    net_cents = serializers.IntegerField()
    refunded_cents = serializers.IntegerField()
    tip_cents = serializers.IntegerField(required=False, help_text="Paid on top, for ChipIn.")
    donation_link_id = serializers.CharField(required=False, allow_null=True)
    payment_status = serializers.ChoiceField(PaymentStatus.choices, source="status")
    provider = serializers.CharField()
    created_at = Instant()
    completed_at = Instant(allow_null=True)


class RefundSerializer(Output):
    id = serializers.CharField()
    contribution_id = serializers.CharField(source="payment.contribution_id")
    currency = serializers.CharField(source="payment.currency")
    amount_cents = serializers.IntegerField(help_text="What the guest gets back.")
    fee_cents = serializers.IntegerField(help_text="The part of it that was our fee.")
    tip_cents = serializers.IntegerField(required=False, help_text="The part that was a tip.")
    status = serializers.CharField(help_text="`pending` until it is sent, then `completed`.")
    cause = serializers.ChoiceField(Refund.Cause.choices)
    reason = OptionalText()
    created_at = Instant()
    completed_at = Instant(allow_null=True)
