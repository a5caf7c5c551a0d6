from typing import Any

from rest_framework import serializers

from apps.api.fields import (
    CaseInsensitiveChoiceField,
    CodeField,
    DateTimeField,
    EmailField,
    ExternalIdField,
    NullIfBlankField,
    TextField,
)
from apps.api.request_warnings import WarningCode
from apps.api.serializers import RequestSerializer, ResponseSerializer
from apps.boards.models import DreamBoard
from apps.boards.templatetags.boards import title_of
from apps.contributions.limits import MAX_AMOUNT_CENTS, MIN_AMOUNT_CENTS, NAME_CHARACTERS
from apps.contributions.models import Frequency, PaymentStatus
from apps.core.formats.money import Currency


class BoardProgressSerializer(ResponseSerializer):
    """No more than the board's own page shows."""

    id = serializers.CharField()
    title = serializers.SerializerMethodField()
    raising_for = serializers.SerializerMethodField(help_text="The gift; once funded, the cause.")
    percent = serializers.IntegerField()
    contribution_count = serializers.IntegerField()
    fee_basis_points = serializers.IntegerField(help_text="The fee on gifts to it: 300 is 3%.")
    is_open = serializers.BooleanField(source="accepts_payments")
    deadline = DateTimeField()

    def get_title(self, board: DreamBoard) -> str:
        return title_of(board)

    def get_raising_for(self, board: DreamBoard) -> str:
        return str(board.cause.get("cause_name", "")) if board.is_funded else board.gift_name


class TipConfigSerializer(ResponseSerializer):
    enabled = serializers.BooleanField(source="tips_enabled")
    default_percent = serializers.IntegerField(source="default_tip_percent")


class WidgetConfigSerializer(ResponseSerializer):
    id = serializers.CharField(source="partner.id")
    name = serializers.CharField(source="partner.name")
    slug = serializers.CharField(source="partner.slug")
    currency = serializers.CharField(source="partner.currency")
    mode = serializers.CharField()
    is_active = serializers.BooleanField(source="partner.is_active")
    enabled_features = serializers.ListField(
        child=serializers.CharField(), help_text="`donations`, `monthly`, `tips`, `actions`."
    )
    rate_limit = serializers.IntegerField(source="partner.quota.per_hour", help_text="In an hour.")
    fee_basis_points = serializers.IntegerField(
        source="partner.fee_basis_points", help_text="The fee on your new boards: 300 is 3%."
    )
    tip_config = TipConfigSerializer(source="partner")
    dream_board = BoardProgressSerializer(allow_null=True)


class OrganizationSerializer(ResponseSerializer):
    id = serializers.CharField(source="cause_id")
    slug = serializers.CharField(source="cause_id")
    name = serializers.CharField(source="cause_name")
    impact_description = NullIfBlankField()
    status = serializers.CharField(help_text="`active`, or `inactive` if no longer offered.")


class NewDonationLinkSerializer(RequestSerializer):
    dream_board_id = CodeField(limit=100, required=False, help_text="The board's id or slug.")
    nonprofit_slug = CodeField(
        limit=100,
        required=False,
        help_text="In its place: an open board of yours for this cause, or else one whose overflow "
        "goes to it.",
    )
    organization_id = CodeField(limit=100, required=False, help_text="In place of the slug.")
    amount_cents = serializers.IntegerField(min_value=MIN_AMOUNT_CENTS, max_value=MAX_AMOUNT_CENTS)
    currency = serializers.ChoiceField(Currency.choices, required=False, help_text="The board's.")
    frequency = CaseInsensitiveChoiceField(Frequency.choices, default=Frequency.ONCE.value)
    provider = CodeField(
        limit=16, required=False, help_text="The way to pay that is selected at first."
    )
    tip_cents = serializers.IntegerField(required=False, min_value=0, max_value=MAX_AMOUNT_CENTS)
    tip_percent = serializers.IntegerField(required=False, min_value=0, max_value=100)
    external_user_id = ExternalIdField(required=False, help_text="Who gets the reward.")
    donor_email = EmailField(required=False)
    first_name = TextField(limit=NAME_CHARACTERS, required=False)
    last_name = TextField(limit=NAME_CHARACTERS, required=False)
    referral_code = CodeField(limit=100, required=False)

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        if organization_id := attrs.pop("organization_id", ""):
            attrs["nonprofit_slug"] = attrs.get("nonprofit_slug") or organization_id
        if not (attrs.get("dream_board_id") or attrs.get("nonprofit_slug")):
            raise serializers.ValidationError({"dream_board_id": "Give this, or a nonprofit_slug."})
        if attrs.get("dream_board_id") and attrs.get("nonprofit_slug"):
            reason = "`dream_board_id` was used in its place."
            self.warnings.add(WarningCode.IGNORED_FIELD, "nonprofit_slug", reason)
        if "tip_percent" in attrs:
            tip_cents = attrs["amount_cents"] * attrs.pop("tip_percent") // 100
            if attrs.setdefault("tip_cents", tip_cents) != tip_cents:
                message = f"This makes {tip_cents} cents, and tip_cents differs. Give one of them."
                raise serializers.ValidationError({"tip_percent": message})
        return attrs


class DonationSerializer(ResponseSerializer):
    partner_donation_id = serializers.CharField(source="link.id")
    dream_board_id = serializers.CharField(source="link.board_id")
    status = serializers.ChoiceField(PaymentStatus.choices)
    frequency = serializers.ChoiceField(
        Frequency.choices, help_text="Once paid, the giver's choice."
    )
    currency = serializers.CharField(source="gift.board.currency")
    amount_cents = serializers.IntegerField(source="gift.amount_cents")
    tip_cents = serializers.IntegerField(source="gift.tip_cents")
    tokens_distributed = serializers.IntegerField(help_text="To the giver, less reversals.")


class DonationLinkSerializer(DonationSerializer):
    donation_link = serializers.CharField(source="link.url")
    estimated_reward = serializers.IntegerField(
        help_text="The points that the giver would get now."
    )
