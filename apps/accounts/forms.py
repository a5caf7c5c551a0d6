from django import forms
from django.utils.translation import gettext_lazy as _

from apps.core.web.forms import EmailField


class SignInForm(forms.Form):
    email = EmailField(label=_("Your email address"))
    next = forms.CharField(required=False, widget=forms.HiddenInput)
