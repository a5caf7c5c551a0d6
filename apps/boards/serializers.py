"""Serializers for a board in API responses and events."""

from typing import Any

from drf_spectacular.utils import PolymorphicProxySerializer, extend_schema_field
from rest_framework import serializers

from apps.api.fields import DateTimeField, NullIfBlankField, TextField, UrlField
from apps.api.serializers import ResponseSerializer
from apps.boards.limits import GIFT_NAME_CHARACTERS, MAX_GOAL_CENTS
from apps.boards.models import BoardStatus, GiftType
from apps.boards.payout_methods import (
    PAYOUT_METHOD_CHOICES,
)
from apps.core.languages import ENGLISH, LANGUAGE_NAMES, language_code

CAUSE_DESCRIPTION_CHARACTERS = 2000


class ProductSerializer(ResponseSerializer):
    product_name = TextField(limit=GIFT_NAME_CHARACTERS)
    product_price = serializers.IntegerField(
        min_value=1, max_value=MAX_GOAL_CENTS, help_text="In cents."
    )
    product_url = UrlField(required=False, help_text="Required for `takealot_product`.")
    product_image = UrlField(required=False)


class CauseSerializer(ResponseSerializer):
    cause_id = TextField(limit=100, help_text="Your own name for it. It is taken as given.")
    cause_name = TextField(limit=GIFT_NAME_CHARACTERS)
    impact_description = TextField(limit=300, required=False)
    cause_description = TextField(
        limit=CAUSE_DESCRIPTION_CHARACTERS, multiline=True, required=False
    )
    cause_image = UrlField(required=False, help_text="Kept for you, and not fetched.")
    amount_cents = serializers.IntegerField(
        min_value=0,
        max_value=MAX_GOAL_CENTS,
        required=False,
        allow_null=True,
        help_text="Such as what the impact costs. It changes no goal or payout.",
    )


@extend_schema_field(
    PolymorphicProxySerializer("GiftData", [ProductSerializer, CauseSerializer], None)
)
class GiftDataField(serializers.JSONField):
    """A cause if gift_type is `philanthropy`, otherwise a product."""


@extend_schema_field(CauseSerializer)
class StoredCauseField(serializers.JSONField):
    pass


class LanguageField(serializers.ChoiceField):
    """The language of a board's guests. It is stored as a blank for English."""

    def __init__(self, **kwargs: Any) -> None:
        super().__init__(
            list(LANGUAGE_NAMES),
            help_text="Of guests' pages and mails. They get English until it is enabled.",
            error_messages={"invalid_choice": f"Must be one of: {', '.join(LANGUAGE_NAMES)}."},
            **kwargs,
        )

    def run_validation(self, data: Any = serializers.empty) -> str:
        code = super().run_validation(language_code(data) if isinstance(data, str) else data)
        return "" if code in (None, ENGLISH) else code

    def to_representation(self, value: str) -> str:
        return value or ENGLISH


class DreamBoardSerializer(ResponseSerializer):
    id = serializers.CharField()
    slug = serializers.CharField()
    # Whatever is not required here is missing only from events that an earlier release stored.
    external_id = NullIfBlankField(required=False, help_text="Your own id for it.")
    metadata = serializers.DictField(
        required=False, help_text="Your own keys. Empty from 90 days after the board ends."
    )
    child_name = serializers.CharField(help_text="Empty from 90 days after the board ends.")
    child_photo_url = NullIfBlankField(source="photo_url")
    birthday_date = serializers.DateField(allow_null=True)
    gift_type = serializers.ChoiceField(GiftType.choices)
    gift_data = GiftDataField()
    payout_method = serializers.ChoiceField(PAYOUT_METHOD_CHOICES)
    payout_email = NullIfBlankField(
        required=False, help_text="Null once the family has deleted its account."
    )
    overflow_gift_data = StoredCauseField(allow_null=True)
    currency = serializers.CharField()
    goal_cents = serializers.IntegerField()
    raised_cents = serializers.IntegerField(help_text="Completed contributions less refunds.")
    overflow_cents = serializers.IntegerField()
    message = NullIfBlankField()
    language = LanguageField(required=False)
    deadline = DateTimeField()
    status = serializers.ChoiceField(BoardStatus.choices)
    display_mode = serializers.ChoiceField(["gift", "charity"])
    contribution_count = serializers.IntegerField()
    public_url = serializers.CharField()
    created_at = DateTimeField()
    updated_at = DateTimeField()
