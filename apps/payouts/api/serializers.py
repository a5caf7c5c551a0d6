from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from apps.api.fields import DateTimeField, TextField
from apps.api.serializers import RequestSerializer
from apps.boards.models import DreamBoard
from apps.boards.serializers import DreamBoardSerializer
from apps.payouts.serializers import PayoutSerializer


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
    external_ref = TextField(limit=200, help_text="Your reference for the payment.")
    completed_at = DateTimeField(required=False, allow_null=True, help_text="By default, now.")


class PayoutFailureSerializer(RequestSerializer):
    error_code = TextField(limit=100)
    error_message = TextField(limit=1000, multiline=True, required=False)
