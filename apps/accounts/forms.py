import unicodedata
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.utils.translation import gettext_lazy as _

from apps.accounts.services import CODE_DIGITS
from apps.core.web.forms import EmailField


class SignInForm(forms.Form):
    email = EmailField(label=_("Your email address"))
    next = forms.CharField(required=False, widget=forms.HiddenInput)


class SignInCodeField(forms.CharField):
    """A sign-in code. Only its digits count, whatever was copied along with them."""

    widget = forms.TextInput(attrs={"inputmode": "numeric", "autocomplete": "one-time-code"})

    def to_python(self, value: Any) -> str:
        code = "".join(str(unicodedata.decimal(c)) for c in str(value or "") if c.isdecimal())
        if len(code) != CODE_DIGITS:
            raise ValidationError(_("Enter the six digits from the email."))
        return code


class CodeForm(forms.Form):
    email = forms.CharField(required=False, widget=forms.HiddenInput)
    code = SignInCodeField(label=_("Or type the code from the email"))
