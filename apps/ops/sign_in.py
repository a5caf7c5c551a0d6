import re
from typing import Any

from django import forms
from django.contrib.admin.forms import AdminAuthenticationForm
from django.db.models import QuerySet
from django_otp.forms import OTPAuthenticationFormMixin

from apps.accounts.models import User
from apps.core.formats.text import normalize_pasted
from apps.ops.models import Authenticator


class StaffSignInForm(AdminAuthenticationForm, OTPAuthenticationFormMixin):
    """Takes the password and the code in one step. Each member of staff has one authenticator."""

    otp_token = forms.CharField(
        label="One-time code",
        widget=forms.TextInput(attrs={"autocomplete": "one-time-code", "inputmode": "numeric"}),
    )

    def clean_otp_token(self) -> str:
        # Apps show it as "123 456".
        return re.sub("[ -]", "", normalize_pasted(self.cleaned_data["otp_token"]))

    def clean(self) -> dict[str, Any]:
        cleaned = super().clean()
        self.clean_otp(self.get_user())
        return cleaned

    def _chosen_device(self, user: User) -> Authenticator | None:
        own: QuerySet[Authenticator] = Authenticator.objects.filter(user=user, confirmed=True)
        return own.select_for_update().first()
