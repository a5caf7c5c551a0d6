"""A board as the API and its events show it."""

from drf_spectacular.utils import PolymorphicProxySerializer, extend_schema_field
from rest_framework import serializers

from apps.boards.limits import GIFT_NAME_CHARACTERS, MAX_GOAL_CENTS
from apps.boards.models import BoardStatus, GiftType, PayoutMethod
from apps.partners.api.fields import Instant, Link, OptionalText, Output, Text


class ProductSerializer(Output):
    product_name = Text(limit=GIFT_NAME_CHARACTERS)
    product_price = serializers.IntegerField(
        min_value=1, max_value=MAX_GOAL_CENTS, help_text="In cents."
    )
    product_url = Link(required=False, help_text="Required for `takealot_product`.")
    product_image = Link(required=False)


class CauseSerializer(Output):
    cause_id = Text(limit=100, help_text="Your own name for it. It is taken as given.")
    cause_name = Text(limit=GIFT_NAME_CHARACTERS)
    impact_description = Text(limit=300, required=False)


@extend_schema_field(
    PolymorphicProxySerializer("GiftData", [ProductSerializer, CauseSerializer], None)
)
class GiftDataField(serializers.JSONField):
    """A cause if gift_type is `philanthropy`, otherwise a product."""


@extend_schema_field(CauseSerializer)
class StoredCauseField(serializers.JSONField):
    pass


class DreamBoardSerializer(Output):
    id = serializers.CharField()
    slug = serializers.CharField()
    child_name = serializers.CharField(help_text="Empty from 90 days after the board ends.")
    child_photo_url = OptionalText(source="photo_url")
    birthday_date = serializers.DateField(allow_null=True)
    gift_type = serializers.ChoiceField(GiftType.choices)
    gift_data = GiftDataField()
    payout_method = serializers.ChoiceField(PayoutMethod.choices)
    overflow_gift_data = StoredCauseField(allow_null=True)
    currency = serializers.CharField()
    goal_cents = serializers.IntegerField()
    raised_cents = serializers.IntegerField(help_text="Completed contributions less refunds.")
    overflow_cents = serializers.IntegerField()
    message = OptionalText()
    deadline = Instant()
    status = serializers.ChoiceField(BoardStatus.choices)
    display_mode = serializers.ChoiceField(["gift", "charity"])
    contribution_count = serializers.IntegerField()
    public_url = serializers.CharField()
    created_at = Instant()
    updated_at = Instant()
