from rest_framework import serializers

from apps.api.fields import DateTimeField, NullIfBlankField
from apps.api.serializers import ResponseSerializer
from apps.payouts.models import PayoutStatus
from apps.wallets.consents import left_this_month
from apps.wallets.models import Consent, Purchase, PurchaseStatus, WalletStatus

PURCHASE_TYPES = ["credit_purchase"]


class WalletSerializer(ResponseSerializer):
    """A wallet, as one partner sees it."""

    id = serializers.CharField(source="wallet_alias", help_text="Private to you.")
    user_id = serializers.CharField(source="pk", help_text="Private to you.")
    currency = serializers.CharField(source="wallet.currency")
    balance_cents = serializers.IntegerField(
        source="wallet.balance", help_text="Without what is reserved."
    )
    status = serializers.ChoiceField(WalletStatus.choices, source="wallet.status")
    monthly_limit_cents = serializers.IntegerField()
    limit_remaining_cents = serializers.SerializerMethodField(help_text="In this calendar month.")
    created_at = DateTimeField(help_text="When the user first allowed you.")
    updated_at = serializers.SerializerMethodField(help_text="When its status last changed.")

    def get_limit_remaining_cents(self, consent: Consent) -> int:
        return left_this_month(consent)

    def get_updated_at(self, consent: Consent) -> str:
        return DateTimeField().to_representation(max(consent.created_at, consent.wallet.updated_at))


class PurchaseTypeField(serializers.ChoiceField):
    def get_attribute(self, instance: Purchase) -> str:
        return PURCHASE_TYPES[0]


class PurchaseSerializer(ResponseSerializer):
    id = serializers.CharField()
    type = PurchaseTypeField(PURCHASE_TYPES)
    wallet_id = serializers.CharField(source="consent.wallet_alias")
    user_id = serializers.CharField(source="consent_id")
    partner_wallet_id = serializers.CharField()
    amount_cents = serializers.IntegerField()
    currency = serializers.CharField()
    status = serializers.ChoiceField(PurchaseStatus.choices)
    failure_reason = NullIfBlankField(
        help_text="`consent_revoked`, `wallet_inactive`, `partner_inactive` or `processing_error`."
    )
    reversal_reason = NullIfBlankField()
    description = NullIfBlankField()
    metadata = serializers.DictField()
    created_at = DateTimeField()
    updated_at = DateTimeField()
    completed_at = DateTimeField(allow_null=True)
    reversed_at = DateTimeField(allow_null=True)


class SettlementSerializer(ResponseSerializer):
    """A bank transfer of what ChipIn owes you."""

    id = serializers.CharField()
    status = serializers.ChoiceField(PayoutStatus.choices)
    currency = serializers.CharField()
    amount_cents = serializers.IntegerField()
    bank_account = NullIfBlankField(source="masked_account", help_text="Masked.")
    bank_reference = serializers.CharField(help_text="Look for this on your bank statement.")
    external_ref = NullIfBlankField(help_text="What ChipIn recorded when it paid.")
    created_at = DateTimeField()
    completed_at = DateTimeField(allow_null=True)
