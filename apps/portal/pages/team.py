from typing import Any

from django import forms
from django.db.models import QuerySet
from django.http import HttpResponse
from django.shortcuts import get_object_or_404

from apps.core.audit import Actor
from apps.core.web.forms import EmailField
from apps.core.web.rate_limits import enforce_rate_limit
from apps.partners import members
from apps.partners.models import Member
from apps.portal.pages.base import PortalContext, portal_page


class InvitationForm(forms.Form):
    email = EmailField(label="Email address")
    role = forms.ChoiceField(choices=Member.Role.choices, initial=Member.Role.VIEWER)


@portal_page("team")
def index(portal: PortalContext) -> HttpResponse:
    return portal.render("team", team=_team(portal))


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


def _team(portal: PortalContext) -> QuerySet[Member]:
    return Member.objects.filter(partner=portal.member.partner, removed_at=None).order_by("email")
