from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from apps.core.web.forms import DateField, DateInput, PastedValueMixin, TextField
from apps.parties.limits import PLACE_CHARACTERS

_DAY_ERRORS = dict.fromkeys(["required", "invalid"], _("Choose a day."))


class ClockField(PastedValueMixin, forms.TimeField):
    """A time of day. A browser with no time picker sends whatever was typed."""

    input_formats = ["%H:%M", "%H:%M:%S", "%Hh%M", "%Hh", "%H.%M", "%I%p", "%I:%M%p", "%I.%M%p"]
    default_error_messages = dict.fromkeys(["required", "invalid"], _("Enter a time, like 14:30."))

    def __init__(self, **kwargs: Any) -> None:
        super().__init__(widget=forms.TimeInput({"type": "time"}, format="%H:%M"), **kwargs)

    def strptime(self, value: str, format: str) -> Any:
        return super().strptime("".join(value.split()), format)


class PartyForm(forms.Form):
    day = DateField(label=_("Day of the party"), widget=DateInput, error_messages=_DAY_ERRORS)
    start_time = ClockField(label=_("Starts"))
    end_time = ClockField(label=_("Ends"), required=False)
    place = TextField(
        label=_("Place"),
        limit=PLACE_CHARACTERS,
        multiline=True,
        help_text=_("Anyone with the board’s link can open it. It is never in the link’s preview."),
        error_messages={"required": _("Say where the party is.")},
        widget=forms.Textarea(attrs={"rows": 2}),
    )
    reply_by = DateField(
        label=_("Reply by"),
        required=False,
        widget=DateInput,
        help_text=_("After this day guests can still reply, and you see that they were late."),
        error_messages=_DAY_ERRORS,
    )
