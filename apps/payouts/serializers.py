from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from apps.boards.models import PayoutMethod
from apps.partners.api.fields import Instant, OptionalText, Output
from apps.payouts.models import Payout, PayoutStatus


class RecipientSerializer(Output):
    email = serializers.CharField(required=False, help_text="For all but a donation.")
    product_url = serializers.CharField(required=False)
    bank_account = serializers.CharField(required=False, help_text="Masked.")
    cause_id = serializers.CharField(required=False, help_text="For a donation.")
    cause_name = serializers.CharField(required=False)


@extend_schema_field(RecipientSerializer)
class StoredRecipientField(serializers.JSONField):
    pass


class PayoutSerializer(Output):
    id = serializers.CharField()
    dream_board_id = serializers.CharField(source="board_id")
    type = serializers.ChoiceField(PayoutMethod.choices)
    purpose = serializers.ChoiceField(Payout.Purpose.choices)
    currency = serializers.CharField()
    gross_cents = serializers.IntegerField()
    fee_cents = serializers.IntegerField()
    net_cents = serializers.IntegerField(help_text="The amount to pay.")
    status = serializers.ChoiceField(PayoutStatus.choices)
    on_hold = serializers.BooleanField(
        source="is_on_hold",
        help_text="If true, do not pay it: confirming gives 409. ChipIn’s staff are holding the "
        "board’s payouts, or its payout details have just changed. `payout.ready` is sent when "
        "the hold on a pending payout ends.",
    )
    recipient_data = StoredRecipientField()
    external_ref = OptionalText()
    error_code = OptionalText()
    error_message = OptionalText()
    created_at = Instant()
    completed_at = Instant(allow_null=True)


class PayoutErrorSerializer(Output):
    code = serializers.CharField(source="error_code")
    message = OptionalText(source="error_message")
