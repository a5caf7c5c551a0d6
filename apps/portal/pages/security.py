"""A member's own second factor, which the pages call two-step sign-in."""

from textwrap import wrap
from typing import Any

from django import forms
from django.http import HttpResponse
from django.shortcuts import redirect

from apps.core.audit import Actor
from apps.core.errors import field_error
from apps.core.web.forms import DigitsField
from apps.partners import members, second_factor
from apps.partners.models import MemberAuthenticator
from apps.portal.pages import session
from apps.portal.pages.base import PortalContext, portal_page
from apps.portal.pages.credentials import CodeForm, code_field, password_field, require_code
from apps.portal.pages.sign_in import next_url


class SetUpForm(forms.Form):
    code = DigitsField(
        label="The code that the app shows",
        min_digits=6,
        max_digits=6,
        error_messages={"invalid": "Enter the six digits from your app."},
    )


class SetUpWithPasswordForm(SetUpForm):
    password = password_field("current-password", label="Your password")


class ReplaceForm(SetUpForm):
    otp_token = code_field("A code from your old phone")


@portal_page("security")
def index(portal: PortalContext) -> HttpResponse:
    authenticator = MemberAuthenticator.objects.filter(member=portal.member).first()
    return portal.render("security", authenticator=authenticator)


@portal_page("security", sets_up_second_factor=True)
def set_up(portal: PortalContext) -> HttpResponse:
    if portal.member.has_second_factor:
        return redirect(next_url(portal.request, portal.url("security")))
    # Whoever finds a browser signed in must not be able to lock its owner out.
    form = SetUpForm if session.has_just_signed_in(portal.request) else SetUpWithPasswordForm
    return _offer_key(portal, "Turn on two-step sign-in", form)


@portal_page("security")
def replace(portal: PortalContext) -> HttpResponse:
    if not portal.member.has_second_factor:
        return redirect(portal.url("security"))
    return _offer_key(portal, "Move to a new phone", ReplaceForm)


@portal_page("security")
def renew_recovery_codes(portal: PortalContext) -> HttpResponse:
    def on_valid(actor: Actor, otp_token: str) -> HttpResponse:
        require_code(portal.member, otp_token)
        return _show_codes(portal, second_factor.renew_recovery_codes(member=portal.member))

    return portal.handle_form(
        "Make new recovery codes",
        on_valid,
        form=CodeForm,
        explanation="The ones that you have now stop working.",
        for_viewers=True,
    )


@portal_page("security")
def turn_off(portal: PortalContext) -> HttpResponse:
    if portal.member.partner.requires_second_factor:
        return redirect(portal.url("security"))  # which says why, before a code is used up

    def on_valid(actor: Actor, otp_token: str) -> str:
        require_code(portal.member, otp_token)
        second_factor.turn_off(member=portal.member)
        session.start_session(portal.request, portal.member)
        return "Two-step sign-in is off."

    return portal.handle_form(
        "Turn off two-step sign-in",
        on_valid,
        form=CodeForm,
        explanation="Your password alone will then sign you in.",
        for_viewers=True,
    )


def _offer_key(portal: PortalContext, title: str, form: type[forms.Form]) -> HttpResponse:
    request, member = portal.request, portal.member
    secret = session.offered_secret(request)

    def on_valid(actor: Actor, code: str, **proof: Any) -> HttpResponse:
        # First, so that a slip here does not use up the last recovery code.
        second_factor.check_new_code(secret=secret, code=code)
        if "otp_token" in proof:
            require_code(member, proof["otp_token"])
        if "password" in proof and not members.check_password(request, email=member.email, **proof):
            raise field_error("password", "That password is wrong.")
        codes = second_factor.set_up(member=member, secret=secret, code=code)
        session.start_session(request, member)
        return _show_codes(portal, codes)

    return portal.handle_form(
        title,
        on_valid,
        form=form,
        template="second_factor_set_up",
        for_viewers=True,
        config_url=second_factor.config_url(member, secret),
        secret=secret,
        spaced_secret=" ".join(wrap(secret, 4)),
    )


def _show_codes(portal: PortalContext, codes: list[str]) -> HttpResponse:
    done_url = next_url(portal.request, portal.url("security"))
    return portal.render("recovery_codes", codes=codes, text="\n".join(codes), done_url=done_url)
