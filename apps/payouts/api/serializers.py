from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from apps.api.fields import DateTimeField, TextField
from apps.api.serializers import RequestSerializer
from apps.boards.api.examples import BOARD
from apps.boards.models import DreamBoard
from apps.boards.serializers import DreamBoardSerializer
from apps.payouts.serializers import PayoutSerializer

PAYOUT_EXAMPLE = {
    "id": "po_1mjd9r2c5w8k3b7n0x4tqe6v",
    "dream_board_id": BOARD["id"],
    "type": "takealot_gift_card",
    "purpose": "gift",
    "currency": "ZAR",
    "gross_cents": 125000,
    "fee_cents": 3750,
    "net_cents": 121250,
    "status": "pending",
    "on_hold": False,
    "recipient_data": {"email": "parent@example.com"},
    "external_ref": None,
    "error_code": None,
    "error_message": None,
    "created_at": "2027-03-12T22:00:00Z",
    "completed_at": None,
}
CLOSED_BOARD_EXAMPLE = {
    **BOARD,
    "status": "closed",
    "raised_cents": 125000,
    "payouts": [PAYOUT_EXAMPLE],
}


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
