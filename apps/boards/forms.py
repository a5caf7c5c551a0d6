"""Groups of fields that the wizard and the dashboard share."""

import re
from datetime import date, datetime
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from apps.boards import limits, services
from apps.boards.banks import BRANCH_CODES
from apps.boards.models import GiftType, PayoutMethod
from apps.boards.pictures.uploads import PictureFields
from apps.core.dates import end_of_day
from apps.core.forms import DateInput, EmailField, TextField

OTHER_BANK = "Other bank"


class AboutChildFields(PictureFields):
    child_name = TextField(
        label=_("Child’s first name"),
        limit=limits.NAME_CHARACTERS,
        error_messages={"required": _("Enter the name that guests know them by.")},
        widget=forms.TextInput(attrs={"autocomplete": "off", "autocapitalize": "words"}),
    )
    message = TextField(
        label=_("A note for your guests"),
        limit=limits.MESSAGE_CHARACTERS,
        multiline=True,
        required=False,
    )


class DeadlineField(forms.DateField):
    """Picked as a day, cleaned to its last second."""

    widget = DateInput
    default_error_messages = {"required": _("Choose a day."), "invalid": _("Choose a day.")}

    def clean(self, value: Any) -> datetime:
        day: date = super().clean(value)
        deadline = end_of_day(min(day, timezone.localdate() + 2 * limits.LONGEST_RUN))
        try:
            services.check_deadline(deadline)
        except ValidationError as error:
            raise ValidationError(error.messages) from error
        return deadline


class DigitsField(forms.CharField):
    def __init__(self, *, least: int, most: int, **kwargs: Any) -> None:
        self.least, self.most = least, most
        attrs = {"inputmode": "numeric", "autocomplete": "off"}
        super().__init__(widget=forms.TextInput(attrs=attrs), **kwargs)

    def to_python(self, value: Any) -> str:
        digits = re.sub(r"[\s-]", "", super().to_python(value) or "")
        if digits and not re.fullmatch(rf"[0-9]{{{self.least},{self.most}}}", digits):
            raise ValidationError(self.error_messages["invalid"])
        return digits


class BankAccountFields(forms.Form):
    holder = TextField(label=_("Account holder"), limit=100, required=False)
    bank = forms.ChoiceField(
        label=_("Bank"),
        required=False,
        choices=[
            ("", _("Choose…")),
            *((b, b) for b in BRANCH_CODES),
            (OTHER_BANK, _("Another bank")),
        ],
    )
    number = DigitsField(
        label=_("Account number"),
        least=6,
        most=13,
        required=False,
        error_messages={"invalid": _("Enter the account’s 6 to 13 digits, not a card number.")},
    )
    branch_code = DigitsField(
        label=_("Branch code"),
        help_text=_("Only if your bank is not in the list."),
        least=6,
        most=6,
        required=False,
        error_messages={"invalid": _("A branch code has 6 digits.")},
    )

    def clean_bank_account(self) -> dict[str, str]:
        account = {name: self.cleaned_data.get(name, "") for name in BankAccountFields.base_fields}
        account["branch_code"] = BRANCH_CODES.get(account["bank"], account["branch_code"])
        for name, value in account.items():
            if not value and name not in self.errors and (name != "branch_code" or account["bank"]):
                self.add_error(name, _("This is needed for a bank transfer."))
        return account

    def ignore_bank_account(self) -> None:
        for name in BankAccountFields.base_fields:
            self.errors.pop(name, None)


class PayoutFields(BankAccountFields):
    payout_method = forms.ChoiceField(
        label=_("How would you like the money?"),
        widget=forms.RadioSelect,
        error_messages={"required": _("Choose one of these.")},
        choices=lambda: [
            (method, PayoutMethod(method).label)
            for method in services.payout_methods_for(GiftType.CUSTOM)
        ],
    )
    payout_email = EmailField(
        label=_("Email address for the payout"),
        help_text=_("We send the gift card, or word that you have been paid, to this address."),
    )

    def clean(self) -> dict[str, Any]:
        super().clean()
        if self.cleaned_data.get("payout_method") == PayoutMethod.BANK_TRANSFER:
            self.cleaned_data["bank_account"] = self.clean_bank_account()
        else:
            self.cleaned_data["bank_account"] = None
            self.ignore_bank_account()
        return self.cleaned_data
