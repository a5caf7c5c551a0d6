from rest_framework import serializers

from apps.api.fields import FlatMetadataField, TextField
from apps.api.serializers import RequestSerializer
from apps.wallets import limits

USER_ID = "wus_1mjdb7v4h2q9x5c8k3n6wzr0"
WALLET_EXAMPLE = {
    "id": "wlt_1mjdb7v4h8t2m6d0y4f7sge3",
    "user_id": USER_ID,
    "currency": "ZAR",
    "balance_cents": 121250,
    "status": "active",
    "monthly_limit_cents": 20000,
    "limit_remaining_cents": 20000,
    "created_at": "2027-03-14T08:00:00Z",
    "updated_at": "2027-03-14T08:00:00Z",
}
NEW_PURCHASE_EXAMPLE = {
    "wallet_id": WALLET_EXAMPLE["id"],
    "amount_cents": 2900,
    "currency": "ZAR",
    "description": "R29 of airtime",
    "metadata": {"phone_number": "+27820000000", "product_id": "airtime-29"},
}
PURCHASE_EXAMPLE = {
    "id": "txn_1mjdb8a1p5r7k2w9c4x0hve6",
    "type": "credit_purchase",
    "user_id": USER_ID,
    "partner_wallet_id": "pwl_1mjdb8a1p3n8z6b2t5q9dkm4",
    **NEW_PURCHASE_EXAMPLE,
    "status": "pending",
    "failure_reason": None,
    "reversal_reason": None,
    "created_at": "2027-03-14T08:01:00Z",
    "updated_at": "2027-03-14T08:01:00Z",
    "completed_at": None,
    "reversed_at": None,
}


class NewPurchaseSerializer(RequestSerializer):
    wallet_id = TextField(limit=100)
    amount_cents = serializers.IntegerField(min_value=1, max_value=limits.MAX_AMOUNT_CENTS)
    currency = serializers.RegexField(r"^[A-Za-z]{3}$", help_text="Must be the wallet's.")
    description = TextField(
        limit=limits.DESCRIPTION_CHARACTERS, required=False, help_text="The parent reads it."
    )
    metadata = FlatMetadataField(max_keys=20)

    def validate_currency(self, currency: str) -> str:
        return currency.upper()


class PurchaseReversalSerializer(RequestSerializer):
    reason = TextField(limit=200, required=False, help_text="The parent reads it.")
