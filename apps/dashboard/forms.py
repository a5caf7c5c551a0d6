from typing import Any

from django import forms
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from apps.boards.forms import AboutChildFields, DeadlineField
from apps.boards.models import DreamBoard
from apps.core.web.forms import TextField


class EditBoardForm(AboutChildFields):
    deadline = DeadlineField(
        label=_("Last day to chip in"), help_text=_("You can move it later, but not earlier.")
    )

    def __init__(self, data: Any, *, board: DreamBoard) -> None:
        self.board = board
        initial = {
            "child_name": board.child_name,
            "message": board.message,
            "deadline": timezone.localdate(board.deadline),
        }
        super().__init__(data, initial=initial)

    def edits(self) -> dict[str, Any]:
        names = ["child_name", "message"]
        # A partner's deadline may fall at any hour, and is left so unless its day is changed.
        if "deadline" in self.changed_data:
            names.append("deadline")
        return {name: self.cleaned_data[name] for name in names}


class ThanksForm(forms.Form):
    message = TextField(
        label=_("Your thank-you"),
        limit=1000,
        multiline=True,
        widget=forms.Textarea(attrs={"rows": 5}),
    )
