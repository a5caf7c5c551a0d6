"""Fields and checks for a member's password and one-time code."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django import forms
from django.core.exceptions import ValidationError

from apps.core.errors import field_error
from apps.core.web.forms import CodeField
from apps.core.web.rate_limits import RateLimitError
from apps.partners import second_factor
from apps.partners.models import Member


def password_field(autocomplete: str, **options: Any) -> forms.CharField:
    widget = forms.PasswordInput(attrs={"autocomplete": autocomplete})
    return forms.CharField(max_length=1000, strip=False, widget=widget, **options)


def code_field(label: str) -> CodeField:
    # No numeric keyboard, since a recovery code has letters.
    attrs = {"autocomplete": "one-time-code", "autocapitalize": "none", "spellcheck": "false"}
    return CodeField(
        label=label,
        limit=40,
        widget=forms.TextInput(attrs=attrs),
        help_text="The six digits in your authenticator app, or one of your recovery codes.",
    )


class CodeForm(forms.Form):
    # An unsent form never keeps a field of this name.
    otp_token = code_field("Your code")


def wrong_code() -> ValidationError:
    return field_error("otp_token", "That code is wrong, or has been used. Try your app’s next.")


@contextmanager
def code_errors() -> Iterator[None]:
    """Turn the wait after a wrong code into an error on its field, so that the form stays."""
    try:
        yield
    except RateLimitError as error:
        message = f"A wrong code was tried. Wait {error.wait_seconds} s, and try again."
        raise field_error("otp_token", message) from None


def require_code(member: Member, code: str) -> None:
    with code_errors():
        if not second_factor.check_code(member, code):
            raise wrong_code()
