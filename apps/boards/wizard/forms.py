from datetime import date
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from apps.boards import limits
from apps.boards.birthdays import celebrated_birthday
from apps.boards.forms import AboutChildFields, DeadlineField, PayoutFields
from apps.boards.models import Cause
from apps.boards.pictures.uploads import PictureFields
from apps.core.web.forms import AmountField, DateField, DateInput, TextField

MIN_PRICE_CENTS = 20_00
MAX_PRICE_CENTS = 100_000_00
BIRTHDAY_ERROR = _("Enter the coming birthday, or the date of birth.")


def offered_causes() -> list[Cause]:
    """List the active causes, or a default so that boards can be made before ops add any."""
    return list(Cause.objects.filter(is_active=True)) or [
        Cause(slug="chipin-choice", name=str(_("A children’s charity chosen by ChipIn")))
    ]


class ChildForm(AboutChildFields):
    birthday_date = DateField(
        label=_("Birthday"),
        help_text=_("The coming one, or the date of birth. Guests see no year."),
        widget=DateInput,
        error_messages={"required": BIRTHDAY_ERROR, "invalid": BIRTHDAY_ERROR},
    )

    def clean_birthday_date(self) -> date:
        """Convert a date of birth to its anniversary, so that no board stores the birth year."""
        day: date = self.cleaned_data["birthday_date"]
        today = timezone.localdate()
        if day > today + limits.MAX_DURATION or day.year < 1900:
            raise ValidationError(BIRTHDAY_ERROR)
        return celebrated_birthday(day, today=today)


class CauseForm(forms.Form):
    cause = forms.ChoiceField(
        widget=forms.RadioSelect, error_messages={"required": _("Choose a cause.")}
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.causes = offered_causes()
        self.fields["cause"].choices = [(c.slug, c.name) for c in self.causes]  # type: ignore[attr-defined]

    def clean_cause(self) -> Cause:
        return next(cause for cause in self.causes if cause.slug == self.cleaned_data["cause"])


class ProductForm(PictureFields, CauseForm):
    product_name = TextField(
        label=_("What is the gift?"),
        limit=limits.GIFT_NAME_CHARACTERS,
        error_messages={"required": _("Name the gift in a few words.")},
    )
    price = AmountField(
        label=_("What does it cost?"), min_cents=MIN_PRICE_CENTS, max_cents=MAX_PRICE_CENTS
    )


class GoalForm(forms.Form):
    goal = AmountField(label=_("Goal"), min_cents=MIN_PRICE_CENTS, max_cents=2 * MAX_PRICE_CENTS)
    deadline = DeadlineField(
        label=_("Last day to chip in"),
        help_text=_("The board closes at the end of this day. You can extend it later."),
    )


class GoalAndPayoutForm(PayoutFields, GoalForm):
    pass
