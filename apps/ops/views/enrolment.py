"""The page behind a staff member's enrolment link."""

import re
import secrets

from django import forms
from django.contrib import admin
from django.contrib.auth.password_validation import validate_password
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.cache import never_cache
from django.views.decorators.debug import sensitive_post_parameters
from django.views.decorators.http import require_http_methods

from apps.core.web.forms import DigitsField, post_data, response_status, service_errors_on
from apps.ops import enrolment
from apps.ops.models import Authenticator


def _password_field(label: str, help_text: str = "") -> forms.CharField:
    # Rendered again, so that a mistyped code does not cost them the password.
    widget = forms.PasswordInput(attrs={"autocomplete": "new-password"}, render_value=True)
    return forms.CharField(label=label, help_text=help_text, strip=False, widget=widget)


class EnrolmentForm(forms.Form):
    password = _password_field("New password", "At least 12 characters.")
    password_again = _password_field("The same password again")
    code = DigitsField(
        label="One-time code",
        help_text="The one that your app now shows for ChipIn.",
        min_digits=6,
        max_digits=6,
        error_messages={"invalid": "Enter the six digits from your app."},
    )

    def clean_password(self) -> str:
        password: str = self.cleaned_data["password"]
        validate_password(password)
        return password

    def clean_password_again(self) -> None:
        again = self.cleaned_data["password_again"]
        if self.cleaned_data.get("password", again) != again:
            raise forms.ValidationError("The two passwords differ.")


@sensitive_post_parameters()
@require_http_methods(["GET", "HEAD", "POST"])
@never_cache
def enrol(request: HttpRequest) -> HttpResponse:
    """Let a member of staff set their password and authenticator.

    A GET leaves the link as it is, because mail scanners open every link. It signs no one in.
    """
    # A pasted link can bring a full stop or an invisible character with it.
    token = re.sub(r"[^A-Za-z0-9_-]", "", request.GET.get("token", ""))
    if (link := enrolment.find_link(token)) is None:
        return _dead_link(request)
    nonce = request.session.setdefault("enrolment_nonce", secrets.token_urlsafe())
    totp_secret = enrolment.derive_totp_secret(token=token, browser_nonce=nonce)
    if link.used_at:
        # The browser that used the link is the only one that knows the key.
        if enrolment.has_enrolled_with(link.user, totp_secret):
            return _page(request, "ops/enrolled.html", "Your sign-in is set up")
        return _dead_link(request)
    form = EnrolmentForm(post_data(request))
    if form.is_valid():
        with service_errors_on(form):
            password, code = form.cleaned_data["password"], form.cleaned_data["code"]
            enrolment.finish(token=token, password=password, totp_secret=totp_secret, code=code)
            return redirect(request.get_full_path())
    return _page(
        request,
        "ops/enrol.html",
        "Set up your sign-in",
        status=response_status(form),
        form=form,
        authenticator=Authenticator(user=link.user, secret=totp_secret),
    )


def _dead_link(request: HttpRequest) -> HttpResponse:
    return _page(request, "ops/enrolment_expired.html", "This link no longer works", status=400)


def _page(
    request: HttpRequest, template: str, title: str, *, status: int = 200, **context: object
) -> HttpResponse:
    names = {"site_header": admin.site.site_header, "site_title": admin.site.site_title}
    return render(request, template, {**names, "title": title, **context}, status=status)
