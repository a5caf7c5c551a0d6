"""Groups of fields that the wizard and the dashboard share."""

from datetime import date, datetime
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from apps.boards import limits, services
from apps.boards.payout_methods import available_payout_methods
from apps.boards.pictures.uploads import PictureFields
from apps.core.formats.dates import end_of_day
from apps.core.languages import ENGLISH, language_choices
from apps.core.web.forms import DateField, DateInput, EmailField, TextField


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
    organiser_name = TextField(
        label=_("Your name"),
        help_text=_("A first name is enough. It tells guests whose link this is."),
        limit=limits.NAME_CHARACTERS,
        required=False,
        widget=forms.TextInput(attrs={"autocomplete": "given-name", "autocapitalize": "words"}),
    )
    language = forms.ChoiceField(
        label=_("Language for your guests"),
        help_text=_("Each guest can switch to another."),
        choices=language_choices,
        required=False,
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if len(language_choices()) == 1:
            del self.fields["language"]

    def clean_language(self) -> str:
        language: str = self.cleaned_data["language"]
        return "" if language == ENGLISH else language


class DeadlineField(DateField):
    """A date field that cleans to the last second of the day."""

    widget = DateInput
    default_error_messages = {"required": _("Choose a day."), "invalid": _("Choose a day.")}

    def clean(self, value: Any) -> datetime:
        day: date = super().clean(value)
        deadline = end_of_day(min(day, timezone.localdate() + 2 * limits.MAX_DURATION))
        try:
            services.check_deadline(deadline)
        except ValidationError as error:
            raise ValidationError(error.messages) from error
        return deadline


class PayoutFields(forms.Form):
    """The choice of payout method, with every method's own fields.

    Only the chosen method's fields are validated.
    """

    payout_method = forms.ChoiceField(
        label=_("How would you like the money?"),
        widget=forms.RadioSelect,
        error_messages={"required": _("Choose one of these.")},
        choices=lambda: [(m.name, m.label) for m in available_payout_methods(for_cause=False)],
    )
    payout_email = EmailField(
        label=_("Email address for the payout"),
        help_text=_("We send the gift card, or word that you have been paid, to this address."),
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.methods = available_payout_methods(for_cause=False)
        details: dict[str, forms.Field] = {}
        for method in self.methods:
            if method.details_form:
                details |= method.details_form().fields
        self.fields |= details
        # Errors are listed in this order, which is the page's.
        self.order_fields([*(n for n in self.fields if n != "payout_email"), "payout_email"])

    def options(self) -> list[dict[str, Any]]:
        """List each method with its radio button and its own fields, for the template."""
        return [
            {"method": method, "radio": radio, "fields": [self[n] for n in method.field_names]}
            for method, radio in zip(self.methods, self["payout_method"], strict=True)
        ]

    def clean(self) -> dict[str, Any]:
        super().clean()
        self.cleaned_data["bank_account"] = None
        for method in self.methods:
            if method.name == self.cleaned_data.get("payout_method"):
                self.cleaned_data["bank_account"] = method.clean_details(self)
            else:
                for name in method.field_names:
                    self.errors.pop(name, None)
        return self.cleaned_data
