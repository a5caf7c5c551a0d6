from rest_framework import serializers

from apps.api.fields import TextField
from apps.api.serializers import RequestSerializer
from apps.boards.api.examples import BOARD
from apps.contributions import limits

CONTRIBUTION_EXAMPLE = {
    "id": "con_1mjd5t7b2n9k4w0x8r3qzv6c",
    "dream_board_id": BOARD["id"],
    "contributor_name": "Gogo",
    "message": "Happy birthday!",
    "currency": "ZAR",
    "amount_cents": 20000,
    "fee_cents": 600,
    "net_cents": 19400,
    "refunded_cents": 0,
    "payment_status": "completed",
    "provider": "payfast",
    "created_at": "2027-01-22T14:29:00Z",
    "completed_at": "2027-01-22T14:30:00Z",
}
REFUND_EXAMPLE = {
    "id": "re_1mjd6w3x8c2k7n5b0t9rqv4h",
    "contribution_id": CONTRIBUTION_EXAMPLE["id"],
    "currency": "ZAR",
    "amount_cents": 5000,
    "fee_cents": 150,
    "status": "pending",
    "cause": "requested",
    "reason": "The guest meant R150.",
    "created_at": "2027-01-23T08:00:00Z",
    "completed_at": None,
}


class TestContributionSerializer(RequestSerializer):
    amount_cents = serializers.IntegerField(
        min_value=limits.MIN_AMOUNT_CENTS,
        max_value=limits.MAX_AMOUNT_CENTS,
        error_messages={
            "min_value": "Must be at least {min_value} cents.",
            "max_value": "Must be at most {max_value} cents.",
        },
    )
    contributor_name = TextField(limit=limits.NAME_CHARACTERS, required=False)
    message = TextField(limit=limits.MESSAGE_CHARACTERS, multiline=True, required=False)


class NewRefundSerializer(RequestSerializer):
    amount_cents = serializers.IntegerField(
        min_value=1, required=False, help_text="By default, all that is left."
    )
    reason = TextField(limit=500, required=False)
