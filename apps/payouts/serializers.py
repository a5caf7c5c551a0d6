from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from apps.api.fields import DateTimeField, NullIfBlankField
from apps.api.serializers import ResponseSerializer
from apps.boards.payout_methods import (
    PAYOUT_METHOD_CHOICES,
)
from apps.payouts.models import Payout, PayoutStatus


class BankDetailsSerializer(ResponseSerializer):
    holder = serializers.CharField()
    bank = serializers.CharField()
    number = serializers.CharField()
    branch_code = serializers.CharField()


class RecipientSerializer(ResponseSerializer):
    email = serializers.CharField(required=False, help_text="For all but a donation.")
    product_url = serializers.CharField(required=False)
    bank_account = serializers.CharField(required=False, help_text="Masked.")
    bank_details = BankDetailsSerializer(
        required=False, help_text="In full. Only in the answer to a claim, and never in an event."
    )
    cause_id = serializers.CharField(required=False, help_text="For a donation.")
    cause_name = serializers.CharField(required=False)


@extend_schema_field(RecipientSerializer)
class StoredRecipientField(serializers.JSONField):
    pass


class PayoutSerializer(ResponseSerializer):
    id = serializers.CharField()
    dream_board_id = serializers.CharField(source="board_id")
    dream_board_external_id = NullIfBlankField(source="board.external_id", required=False)
    type = serializers.ChoiceField(PAYOUT_METHOD_CHOICES)
    purpose = serializers.ChoiceField(Payout.Purpose.choices)
    currency = serializers.CharField()
    gross_cents = serializers.IntegerField()
    fee_cents = serializers.IntegerField()
    net_cents = serializers.IntegerField(help_text="The amount to pay.")
    status = serializers.ChoiceField(PayoutStatus.choices)
    on_hold = serializers.BooleanField(
        source="is_on_hold",
        help_text="If true, do not pay it: confirming gives 409. ChipIn’s staff are holding the "
        "board’s payouts, its payout details have just changed, or a refused confirmation is "
        "being looked into. `payout.held` and `payout.hold_lifted` tell of it.",
    )
    claimed_by = NullIfBlankField(
        source="assignee",
        required=False,
        help_text="`partner` once you have claimed it, or `chipin` once we have taken it over.",
    )
    recipient_data = StoredRecipientField()
    external_ref = NullIfBlankField()
    error_code = NullIfBlankField()
    error_message = NullIfBlankField()
    created_at = DateTimeField()
    completed_at = DateTimeField(allow_null=True)


class PayoutErrorSerializer(ResponseSerializer):
    code = serializers.CharField(source="error_code")
    message = NullIfBlankField(source="error_message")
