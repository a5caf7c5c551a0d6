import re
from typing import Any

from django import forms
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from apps.boards.forms import AboutChildFields, DeadlineField, PayoutFields
from apps.boards.models import DreamBoard
from apps.core.formats.dates import ends_its_day
from apps.core.formats.identity import is_south_african_id
from apps.core.languages import ENGLISH, enabled_language
from apps.core.web.edit_forms import EditForm
from apps.core.web.forms import CodeField, EmailField, EmailInput, TextField
from apps.gateways.rails import Identity


class EditBoardForm(EditForm, AboutChildFields):
    deadline = DeadlineField(
        label=_("Last day to chip in"), help_text=_("You can move it later, but not earlier.")
    )

    def __init__(self, data: Any, *, board: DreamBoard) -> None:
        self.board = board
        initial = {
            "child_name": board.child_name,
            "message": board.message,
            "organiser_name": board.organiser_name,
            "language": enabled_language(board.language) or ENGLISH,
            "deadline": timezone.localdate(board.deadline),
            "photo_id": board.photo_id,
        }
        super().__init__(data, initial=initial)
        if not ends_its_day(board.deadline):
            self.fields["deadline"].help_text = _(
                "It closes at %(time)s on this day. Choose a later day, and it closes at midnight."
            ) % {"time": f"{timezone.localtime(board.deadline):%H:%M}"}

    def clean(self) -> dict[str, Any]:
        if self.is_untouched("photo_id"):
            self.cleaned_data["photo_id"] = ""  # so that the board's present photo stays
        if self.is_untouched("deadline"):
            self.errors.pop("deadline", None)  # it may have passed, and been extended since
        return self.cleaned_data

    def edits(self) -> dict[str, Any]:
        names = ["child_name", "message"]
        # A partner's deadline may fall at any hour, and is left so unless its day is changed.
        if "deadline" in self.changed_data:
            names.append("deadline")
        # A script may not know these fields, and a language that is switched off is not offered.
        names += [
            n for n in ("organiser_name", "language") if n in self.data and n in self.changed_data
        ]
        return {name: self.cleaned_data[name] for name in names if not self.is_untouched(name)}


class PayoutDetailsForm(EditForm, PayoutFields):
    def __init__(self, data: Any, *, board: DreamBoard) -> None:
        self.board = board
        initial = {"payout_method": board.payout_method, "payout_email": board.payout_email}
        super().__init__(data, initial=initial)

    def clean(self) -> dict[str, Any]:
        """Keep the board's present address and method, where this tab only showed older ones."""
        data = super().clean()
        if self.is_untouched("payout_email"):
            data["payout_email"] = self.board.payout_email
        if self.is_untouched("payout_method") and not data["bank_account"]:
            data["payout_method"] = self.board.payout_method
            data["bank_account"] = self.board.bank_account
        return data


class ThanksForm(forms.Form):
    message = TextField(
        label=_("Your thank-you"),
        limit=1000,
        multiline=True,
        widget=forms.Textarea(attrs={"rows": 5}),
    )


class InvitationForm(forms.Form):
    email = EmailField(label=_("Their email address"), widget=EmailInput({"autocomplete": "off"}))


class IdentityForm(forms.Form):
    number = CodeField(
        label=_("ID or passport number"),
        limit=30,
        help_text=_("The one that the account was opened with."),
        widget=forms.TextInput(attrs={"autocomplete": "off", "spellcheck": "false"}),
    )
    is_passport = forms.BooleanField(label=_("This is a passport number"), required=False)

    def clean(self) -> dict[str, Any]:
        if "number" not in self.cleaned_data:
            return self.cleaned_data
        typed = self.cleaned_data["number"]
        number = self.cleaned_data["number"] = "".join(filter(str.isalnum, typed)).upper()
        if self.cleaned_data.get("is_passport"):
            if not re.fullmatch("[A-Z0-9]{5,20}", number):
                self.add_error("number", _("A passport number has 5 to 20 letters and digits."))
        elif not is_south_african_id(number):
            self.add_error(
                "number", _("That is not a South African ID number. Check its 13 digits.")
            )
        return self.cleaned_data

    def identity(self) -> Identity:
        return Identity(self.cleaned_data["number"], self.cleaned_data["is_passport"])
