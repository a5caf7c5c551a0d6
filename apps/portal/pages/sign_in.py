from django import forms
from django.contrib import messages
from django.contrib.auth.password_validation import validate_password
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST

from apps.accounts.limits import enforce_link_limits
from apps.core.web.forms import EmailField, post_data, response_status, service_errors_on
from apps.partners import members
from apps.partners.models import Member
from apps.portal.pages import session
from apps.portal.pages.credentials import CodeForm, code_errors, password_field, wrong_code


class EmailForm(forms.Form):
    email = EmailField(label="Email address", queries_typos=False)


class SignInForm(EmailForm):
    password = password_field("current-password")


class PasswordForm(forms.Form):
    password = password_field(
        "new-password", validators=[validate_password], help_text="At least 12 characters."
    )


def home(request: HttpRequest) -> HttpResponse:
    return redirect("portal:overview", "live")


@never_cache
def sign_in(request: HttpRequest) -> HttpResponse:
    form = SignInForm(post_data(request))
    if form.is_valid():
        if member := members.check_password(request, **form.cleaned_data):
            return _continue_after_password(request, member)
        form.add_error(None, "The email address or the password is wrong.")
    return _render_form(request, form, title="Partner portal", button="Sign in", offers_reset=True)


@never_cache
def enter_code(request: HttpRequest) -> HttpResponse:
    if (member := session.member_awaiting_code(request)) is None:
        if session.signed_in_member(request):
            return HttpResponseRedirect(next_url(request))
        messages.info(request, "Enter your password first. It is remembered for ten minutes.")
        return _redirect_keeping_next(request, "portal:sign-in")
    form = CodeForm(post_data(request))
    if form.is_valid():
        with service_errors_on(form), code_errors():
            if not members.complete_sign_in(member, code=form.cleaned_data["otp_token"]):
                raise wrong_code()
            session.start_session(request, member)
            return HttpResponseRedirect(next_url(request))
    lead = f"For {member.email}."
    return _render_form(
        request, form, title="Enter your code", button="Sign in", lead=lead, asks_code=True
    )


@require_POST
def sign_out(request: HttpRequest) -> HttpResponse:
    session.end_session(request)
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
            return _continue_after_password(request, member)
    lead = f"For {member.email}, at {member.partner.name}."
    return _render_form(
        request, form, title="Choose a password", button="Save and sign in", lead=lead
    )


def next_url(request: HttpRequest, default: str = "") -> str:
    """Return the page that was asked for, if it is one of the portal's."""
    wanted = request.GET.get("next", "")
    is_safe = wanted.startswith("/portal/") and wanted.isprintable()
    return wanted if is_safe else default or reverse("portal:overview", args=["live"])


def _continue_after_password(request: HttpRequest, member: Member) -> HttpResponse:
    if members.complete_sign_in(member):
        session.start_session(request, member)
        return HttpResponseRedirect(next_url(request))
    session.await_code(request, member)
    return _redirect_keeping_next(request, "portal:code")


def _redirect_keeping_next(request: HttpRequest, name: str) -> HttpResponse:
    query = {"next": next_url(request)} if "next" in request.GET else None
    return HttpResponseRedirect(reverse(name, query=query))


def _render_form(request: HttpRequest, form: forms.Form, **context: object) -> HttpResponse:
    return render(
        request, "portal/sign_in.html", {"form": form, **context}, status=response_status(form)
    )
