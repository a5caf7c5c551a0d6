"""Tells what a person changed from what their tab merely still showed."""

from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.utils.crypto import salted_hmac


class EditForm(forms.Form):
    """A form that sends back a fingerprint of each value that it first showed.

    Its template renders `form.shown`. Saving only the fields that were edited then keeps whatever
    another tab has saved in the others.
    """

    shown = forms.CharField(required=False, widget=forms.HiddenInput)

    def get_initial_for_field(self, field: forms.Field, field_name: str) -> Any:
        if field_name != "shown":
            return super().get_initial_for_field(field, field_name)
        names = (name for name in self.initial if name in self.fields)
        return " ".join(self._fingerprint(name, self.initial[name]) for name in names)

    def is_untouched(self, name: str) -> bool:
        """Return whether a field came back as it was shown. Without `shown`, none did."""
        return self._fingerprint(name, self[name].data) in self.data.get("shown", "").split()

    def _fingerprint(self, name: str, value: Any) -> str:
        try:
            value = self.fields[name].to_python(value)
        except ValidationError:
            value = None
        comparable = sorted(value) if isinstance(value, list) else value
        return salted_hmac("chipin:edit-form", repr([name, comparable])).hexdigest()[:12]
