from typing import Any

from django import forms
from django.contrib import messages
from django.db.models import QuerySet
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect

from apps.core.audit import Actor
from apps.core.web.forms import EmailField
from apps.core.web.rate_limits import enforce_rate_limit
from apps.partners import members, second_factor
from apps.partners.models import Member
from apps.portal.pages.base import PortalContext, portal_page
from apps.portal.pages.credentials import CodeForm, require_code


class InvitationForm(forms.Form):
    email = EmailField(label="Email address")
    role = forms.ChoiceField(choices=Member.Role.choices, initial=Member.Role.VIEWER)


@portal_page("team")
def index(portal: PortalContext) -> HttpResponse:
    return portal.render("team", team=_team(portal).select_related("authenticator"))


@portal_page("team")
def invite(portal: PortalContext) -> HttpResponse:
    partner = portal.member.partner

    def on_valid(**fields: Any) -> str:
        enforce_rate_limit(portal.request, "portal-invitation", rate="50/h", key=partner.pk)
        return f"An invitation is on its way to {members.invite(partner=partner, **fields).email}."

    explanation = "Members see both live and test mode."
    return portal.handle_form(
        "Send an invitation", on_valid, form=InvitationForm, explanation=explanation
    )


@portal_page("team")
def remove(portal: PortalContext, id: str) -> HttpResponse:
    member = get_object_or_404(_team(portal), pk=id)

    def on_valid(actor: Actor) -> str:
        members.remove(member=member, actor=actor)
        return f"{member.email} is removed."

    explanation = f"{member.email} is signed out at once. Rotate any keys that they have seen."
    return portal.handle_form("Remove this member", on_valid, explanation=explanation)


@portal_page("team")
def reset_second_factor(portal: PortalContext, id: str) -> HttpResponse:
    member = get_object_or_404(_team(portal), pk=id)
    asks_code = portal.member.has_second_factor

    def on_valid(actor: Actor, otp_token: str = "") -> str:
        if asks_code:
            require_code(portal.member, otp_token)
        second_factor.reset(member=member, actor=actor)
        return f"{member.email} can now sign in with their password, and set it up again."

    return portal.handle_form(
        "Reset two-step sign-in",
        on_valid,
        form=CodeForm if asks_code else forms.Form,
        explanation=f"{member.email} is signed out, and their password alone then signs them in. "
        "First make sure that it is they who ask: in person or by phone, and not by email.",
    )


@portal_page("team")
def set_second_factor_rule(portal: PortalContext, is_required: bool) -> HttpResponse:
    if portal.member.is_admin and not portal.member.has_second_factor:
        messages.info(portal.request, "Turn on two-step sign-in for yourself first.")
        return redirect(portal.url("set-up-second-factor"))

    def on_valid(actor: Actor, otp_token: str = "") -> str:
        if not is_required:
            require_code(portal.member, otp_token)
        second_factor.set_required(admin=portal.member, is_required=is_required)
        return f"Two-step sign-in is now {'required' if is_required else 'optional'}."

    if is_required:
        explanation = (
            "Everyone is mailed. Whoever has not set it up must do so before their next page, "
            "and their API tokens stop working. Keys are not affected."
        )
        return portal.handle_form("Require two-step sign-in", on_valid, explanation=explanation)
    explanation = "Everyone is mailed. Those who have it keep it, and may turn it off."
    return portal.handle_form("Make it optional", on_valid, form=CodeForm, explanation=explanation)


def _team(portal: PortalContext) -> QuerySet[Member]:
    return Member.objects.filter(partner=portal.member.partner, removed_at=None).order_by("email")
