from rest_framework import serializers

from apps.api.fields import CodeField, FlatMetadataField, TextField
from apps.api.serializers import RequestSerializer
from apps.wallets import limits


class NewPurchaseSerializer(RequestSerializer):
    wallet_id = CodeField(limit=100)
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
