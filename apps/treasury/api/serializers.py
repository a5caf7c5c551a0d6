from rest_framework import serializers

from apps.api.fields import DateTimeField
from apps.api.serializers import ResponseSerializer
from apps.wallets.partner_balance import BalanceTransactionType


class BalanceSerializer(ResponseSerializer):
    currency = serializers.CharField()
    owed_cents = serializers.IntegerField(
        help_text="Owed to you, and in no settlement yet. Below zero, you owe it to ChipIn."
    )
    settling_cents = serializers.IntegerField(
        help_text="In settlements that are `pending` or `processing`."
    )


class BalanceTransactionSerializer(ResponseSerializer):
    id = serializers.CharField()
    type = serializers.ChoiceField(BalanceTransactionType.choices)
    currency = serializers.CharField()
    amount_cents = serializers.IntegerField(help_text="Above zero adds to what you are owed.")
    payout_id = serializers.CharField(allow_null=True)
    purchase_id = serializers.CharField(allow_null=True, help_text="Its id in `/v1/transactions`.")
    settlement_id = serializers.CharField(allow_null=True)
    created_at = DateTimeField()
