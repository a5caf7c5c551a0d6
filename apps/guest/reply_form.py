"""The form on which a guest answers a party's invitation."""

import hashlib
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from apps.boards.limits import NAME_CHARACTERS
from apps.core.ids import random_string
from apps.core.web.forms import EmailField, IntegerField, TextField
from apps.parties.limits import ALLERGIES_CHARACTERS, MAX_PEOPLE
from apps.parties.models import Reply
from apps.parties.replies import Answer

_ONLY_IF_COMING = ("children", "adults", "allergies")


class PeopleField(IntegerField):
    """A number of people, where empty means none."""

    def __init__(self, **kwargs: Any) -> None:
        super().__init__(min_value=0, max_value=MAX_PEOPLE, required=False, **kwargs)
        self.widget.attrs["inputmode"] = "numeric"

    def clean(self, value: Any) -> int:
        try:
            return super().clean(value) or 0
        except forms.ValidationError as error:
            message = _("Enter a number from 0 to %(most)d.") % {"most": MAX_PEOPLE}
            raise forms.ValidationError(message) from error


class ReplyForm(forms.Form):
    coming = forms.ChoiceField(
        label=_("Can you come?"),
        choices=[("yes", _("Yes, we’ll be there")), ("no", _("Sorry, we can’t come"))],
        widget=forms.RadioSelect,
        error_messages=dict.fromkeys(["required", "invalid_choice"], _("Choose yes or no.")),
    )
    name = TextField(
        label=_("Your name"),
        limit=NAME_CHARACTERS,
        help_text=_("Add your child’s name, if the family knows you by it."),
        error_messages={"required": _("Enter your name.")},
        widget=forms.TextInput(attrs={"autocomplete": "name"}),
    )
    children = PeopleField(label=_("Children"), initial=1)
    adults = PeopleField(label=_("Adults"), initial=1)
    allergies = TextField(
        label=_("Allergies or food to avoid"),
        limit=ALLERGIES_CHARACTERS,
        multiline=True,
        required=False,
        widget=forms.Textarea(attrs={"rows": 2}),
    )
    email = EmailField(
        label=_("Your email address"),
        required=False,
        help_text=_("For a link to your reply, and news of changes. The family does not see it."),
    )
    # Tells one opening of the form from another, with no cookie.
    visit = forms.CharField(
        required=False, max_length=32, widget=forms.HiddenInput, initial=lambda: random_string(24)
    )

    @staticmethod
    def initial_from(reply: Reply) -> dict[str, Any]:
        initial = {"coming": "no", "name": reply.name, "email": reply.email}
        if reply.is_coming:
            initial |= {"coming": "yes"} | {name: getattr(reply, name) for name in _ONLY_IF_COMING}
        return initial

    def clean(self) -> dict[str, Any]:
        data = self.cleaned_data
        if data.get("coming") == "no":  # which hides these fields, and so any mistake in them
            for name in _ONLY_IF_COMING:
                data.pop(name, None)
                self.errors.pop(name, None)
        elif data.get("coming") and data.get("children") == data.get("adults") == 0:
            self.add_error("children", _("Say how many of you are coming."))
        return data

    def answer(self) -> Answer:
        data = self.cleaned_data
        details = {name: data[name] for name in _ONLY_IF_COMING if name in data}
        return Answer(data["name"], data["coming"] == "yes", email=data["email"], **details)

    def form_key(self) -> str:
        """Return a key that is the same for a second tap, or for going back to mend an answer.

        It holds the name, so that going back to reply for another family makes another reply.
        """
        visit, name = self.cleaned_data["visit"], self.cleaned_data["name"]
        return hashlib.sha256(repr([visit, name.casefold()]).encode()).hexdigest() if visit else ""
