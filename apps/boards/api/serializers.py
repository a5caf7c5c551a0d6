from collections.abc import Callable
from datetime import date, datetime
from typing import Any

from django.core.exceptions import ValidationError
from rest_framework import serializers

from apps.api.fields import (
    CodeField,
    DateTimeField,
    EmailField,
    FlatMetadataField,
    TextField,
    UrlField,
)
from apps.api.request_warnings import RequestWarnings, WarningCode
from apps.api.serializers import RequestSerializer
from apps.boards import services
from apps.boards.api.gift_data import clean_cause, clean_product
from apps.boards.api.references import BoardExternalIdField, MetadataChangesField
from apps.boards.banks import BRANCH_CODES, OTHER_BANK, AccountForm
from apps.boards.limits import (
    MAX_GOAL_CENTS,
    MAX_METADATA_KEYS,
    MESSAGE_CHARACTERS,
    NAME_CHARACTERS,
)
from apps.boards.models import BoardStatus, GiftType
from apps.boards.payout_methods import (
    PAYOUT_METHOD_CHOICES,
)
from apps.boards.serializers import (
    GiftDataField,
    LanguageField,
    StoredCauseField,
)
from apps.core.formats.money import Currency


def _check_early(check: Callable[..., None], *values: Any) -> None:
    """Run one of the service's checks now, so its error is listed with the other fields'."""
    try:
        check(*values)
    except ValidationError as error:
        raise serializers.ValidationError(error.messages) from error


class BankAccountSerializer(RequestSerializer):
    holder = TextField(limit=100)
    bank = TextField(
        limit=100,
        help_text=f"For rand, {', '.join(BRANCH_CODES)}, or another with its `branch_code`.",
    )
    number = CodeField(limit=40, help_text="Spaces and hyphens are ignored.")
    branch_code = CodeField(
        limit=20, required=False, help_text="Outside South Africa, the SWIFT code."
    )


def clean_account(
    typed: dict[str, str], currency: str, warnings: RequestWarnings
) -> dict[str, str]:
    """Validate an account by the rules of the parent's own form."""
    listed = {name.casefold(): name for name in BRANCH_CODES}.get(typed["bank"].casefold())
    bank = (listed or OTHER_BANK) if currency == Currency.ZAR else typed["bank"]
    form = AccountForm({**typed, "bank": bank}, currency=currency)
    if not form.is_valid():
        raise serializers.ValidationError({"bank_account": dict(form.errors)})
    account = {**form.cleaned_data["bank_account"], "bank": listed or typed["bank"]}
    if form.cleaned_data["branch_code"] not in ("", account["branch_code"]):
        reason = "This bank's universal branch code was used in its place."
        warnings.add(WarningCode.IGNORED_FIELD, "bank_account.branch_code", reason)
    return account


class NewDreamBoardSerializer(RequestSerializer):
    child_name = TextField(limit=NAME_CHARACTERS, help_text="A first name: guests see it.")
    child_photo_url = UrlField(required=False, help_text="Copied in the background.")
    birthday_date = serializers.DateField(required=False, allow_null=True)
    gift_type = serializers.ChoiceField(GiftType.choices)
    gift_data = GiftDataField()
    payout_method = serializers.ChoiceField(
        PAYOUT_METHOD_CHOICES, required=False, help_text="By default, the usual one for the gift."
    )
    overflow_gift_data = StoredCauseField(
        default=None, allow_null=True, help_text="Required unless gift_type is `philanthropy`."
    )
    goal_cents = serializers.IntegerField(min_value=1, max_value=MAX_GOAL_CENTS)
    message = TextField(limit=MESSAGE_CHARACTERS, multiline=True, required=False)
    language = LanguageField(required=False, allow_null=True)
    deadline = DateTimeField(help_text="At most 366 days away. A bare date ends in Johannesburg.")
    payout_email = EmailField()
    bank_account = BankAccountSerializer(
        required=False,
        allow_null=True,
        help_text="For `bank_transfer`. Without it, the parent is asked.",
    )
    status = serializers.ChoiceField(
        [BoardStatus.ACTIVE, BoardStatus.DRAFT], required=False, help_text="By default `active`."
    )
    external_id = BoardExternalIdField()
    metadata = FlatMetadataField(max_keys=MAX_METADATA_KEYS)

    @property
    def _gift_type(self) -> str | None:
        gift_type = self.initial_data.get("gift_type")
        return gift_type if gift_type in GiftType.values else None

    def validate_birthday_date(self, birthday: date | None) -> date | None:
        if birthday and not 1900 <= birthday.year <= 2200:
            raise serializers.ValidationError("Must be a date of birth or a coming birthday.")
        return birthday

    def validate_gift_data(self, data: Any) -> Any:
        if not (gift_type := self._gift_type):
            return data
        clean = clean_cause if gift_type == GiftType.PHILANTHROPY else clean_product
        gift = clean(data, field="gift_data", warnings=self.warnings)
        if gift_type == GiftType.TAKEALOT_PRODUCT and not gift.get("product_url"):
            raise serializers.ValidationError({"product_url": "This field is required."})
        return gift

    def validate_payout_method(self, method: str) -> str:
        if self._gift_type:
            _check_early(services.check_payout_method, self._gift_type, method)
        return method

    def validate_overflow_gift_data(self, data: Any) -> Any:
        if self._gift_type:
            _check_early(services.check_overflow, self._gift_type, data)
        if data is None:
            return None
        return clean_cause(data, field="overflow_gift_data", warnings=self.warnings)

    def validate_deadline(self, deadline: datetime) -> datetime:
        _check_early(services.check_deadline, deadline)
        return deadline


class DreamBoardChangesSerializer(RequestSerializer):
    external_id = BoardExternalIdField()
    metadata = MetadataChangesField()
    message = TextField(limit=MESSAGE_CHARACTERS, multiline=True, required=False)
    language = LanguageField(required=False, allow_null=True)
    deadline = DateTimeField(required=False, help_text="Can only be extended.")
    payout_email = EmailField(required=False, help_text="A change holds its payouts for a day.")
    bank_account = BankAccountSerializer(
        required=False, help_text="Replacing an account holds its payouts for a day."
    )
    status = serializers.ChoiceField(
        BoardStatus.values,  # without labels, so that the enum keeps its own name in OpenAPI
        required=False,
        help_text=(
            "`active` publishes a draft, and `cancelled` refunds everyone. "
            "Any other must be the board's own, and changes nothing."
        ),
        error_messages={"invalid_choice": services.STATUS_CHANGE_RULE},
    )
