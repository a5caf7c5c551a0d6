from datetime import datetime, timedelta

from django.utils import timezone
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from apps.api.fields import CodeField, DateTimeField, TextField
from apps.api.serializers import RequestSerializer
from apps.boards.models import DreamBoard
from apps.boards.serializers import DreamBoardSerializer
from apps.core.formats.dates import end_of_day
from apps.payouts.serializers import PayoutSerializer

# A partner's clock may be a little ahead of ours.
CLOCK_TOLERANCE = timedelta(minutes=5)


class ClosingSerializer(RequestSerializer):
    reason = serializers.ChoiceField(
        ["manual", "deadline_reached", "goal_reached"], default="manual"
    )


class ClosedDreamBoardSerializer(DreamBoardSerializer):
    payouts = serializers.SerializerMethodField()

    @extend_schema_field(PayoutSerializer(many=True))
    def get_payouts(self, board: DreamBoard) -> object:
        return PayoutSerializer(board.payouts.order_by("created_at", "purpose"), many=True).data


class PayoutConfirmationSerializer(RequestSerializer):
    external_ref = CodeField(limit=200, help_text="Your reference for the payment.")
    completed_at = DateTimeField(
        required=False, allow_null=True, help_text="By default, now. Not in the future."
    )

    def validate_completed_at(self, moment: datetime | None) -> datetime | None:
        now = timezone.now()
        if moment is None or moment <= now + CLOCK_TOLERANCE:
            return moment
        if moment == end_of_day(timezone.localdate()):  # today's bare date
            return now.replace(microsecond=0)
        raise serializers.ValidationError("Must not be in the future.")


class PayoutFailureSerializer(RequestSerializer):
    error_code = CodeField(limit=100)
    error_message = TextField(limit=1000, multiline=True, required=False)
