import re
import unicodedata
from typing import Any

from django import forms
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from apps.boards.forms import AboutChildFields, DeadlineField
from apps.boards.models import DreamBoard
from apps.core.formats.identity import is_south_african_id
from apps.core.languages import ENGLISH, enabled_language
from apps.core.web.forms import CodeField, EmailField, EmailInput, TextField
from apps.gateways.rails import Identity


class EditBoardForm(AboutChildFields):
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
        }
        super().__init__(data, initial=initial)

    def edits(self) -> dict[str, Any]:
        names = ["child_name", "message"]
        # A partner's deadline may fall at any hour, and is left so unless its day is changed.
        if "deadline" in self.changed_data:
            names.append("deadline")
        # A script may not know these fields, and a language that is switched off is not offered.
        names += [
            n for n in ("organiser_name", "language") if n in self.data and n in self.changed_data
        ]
        return {name: self.cleaned_data[name] for name in names}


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
        typed = unicodedata.normalize("NFKC", self.cleaned_data["number"])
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
