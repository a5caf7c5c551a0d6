from typing import Any

from django import forms
from django.contrib import messages
from django.contrib.auth.password_validation import validate_password
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect
from django.shortcuts import redirect, render
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST

from apps.accounts.limits import enforce_link_limits
from apps.core.web.forms import EmailField, post_data, response_status, service_errors_on
from apps.partners import members
from apps.portal.pages.session import SESSION_KEY, start_session


def _password_field(autocomplete: str, **options: Any) -> forms.CharField:
    widget = forms.PasswordInput(attrs={"autocomplete": autocomplete})
    return forms.CharField(max_length=1000, strip=False, widget=widget, **options)


class EmailForm(forms.Form):
    email = EmailField(label="Email address", queries_typos=False)


class SignInForm(EmailForm):
    password = _password_field("current-password")


class PasswordForm(forms.Form):
    password = _password_field(
        "new-password", validators=[validate_password], help_text="At least 12 characters."
    )


def home(request: HttpRequest) -> HttpResponse:
    return redirect("portal:overview", "live")


@never_cache
def sign_in(request: HttpRequest) -> HttpResponse:
    form = SignInForm(post_data(request))
    if form.is_valid():
        if member := members.check_password(request, **form.cleaned_data):
            start_session(request, member)
            next_url = request.GET.get("next", "")
            is_safe = next_url.startswith("/portal/") and next_url.isprintable()
            return HttpResponseRedirect(next_url) if is_safe else home(request)
        form.add_error(None, "The email address or the password is wrong.")
    return _render_form(request, form, title="Partner portal", button="Sign in", offers_reset=True)


@require_POST
def sign_out(request: HttpRequest) -> HttpResponse:
    request.session.pop(SESSION_KEY, None)
    return redirect("portal:sign-in")


@never_cache
def forgot(request: HttpRequest) -> HttpResponse:
    form = EmailForm(post_data(request))
    if form.is_valid():
        enforce_link_limits(request, form.cleaned_data["email"])
        members.send_reset_link(**form.cleaned_data)
        messages.success(request, "If that address is a member’s, a link is on its way to it.")
        return redirect("portal:sign-in")
    return _render_form(request, form, title="Reset your password", button="Email me a link")


@never_cache
def choose_password(request: HttpRequest) -> HttpResponse:
    if (member := members.member_from_link(request.GET.get("token", ""))) is None:
        advice = "Reset your password below, or ask to be invited again."
        messages.error(request, f"That link has been used or has expired. {advice}")
        return redirect("portal:sign-in")
    form = PasswordForm(post_data(request))
    if form.is_valid():
        with service_errors_on(form):
            members.set_password(member=member, **form.cleaned_data)
            start_session(request, member)
            return home(request)
    lead = f"For {member.email}, at {member.partner.name}."
    return _render_form(
        request, form, title="Choose a password", button="Save and sign in", lead=lead
    )


def _render_form(request: HttpRequest, form: forms.Form, **context: object) -> HttpResponse:
    return render(
        request, "portal/sign_in.html", {"form": form, **context}, status=response_status(form)
    )
