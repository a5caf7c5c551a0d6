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
from apps.portal.pages.base import Visit, portal_page


class InvitationForm(forms.Form):
    email = EmailField(label="Email address")
    role = forms.ChoiceField(choices=Member.Role.choices, initial=Member.Role.VIEWER)


@portal_page("team")
def index(visit: Visit) -> HttpResponse:
    return visit.show("team", team=_team(visit))


@portal_page("team")
def invite(visit: Visit) -> HttpResponse:
    partner = visit.member.partner

    def act(**fields: Any) -> str:
        enforce_rate_limit(visit.request, "portal-invitation", rate="50/h", key=partner.pk)
        return f"An invitation is on its way to {members.invite(partner=partner, **fields).email}."

    explanation = "Members see both live and test mode."
    return visit.ask("Send an invitation", act, form=InvitationForm, explanation=explanation)


@portal_page("team")
def remove(visit: Visit, id: str) -> HttpResponse:
    member = get_object_or_404(_team(visit), pk=id)

    def act(actor: Actor) -> str:
        members.remove(member=member, actor=actor)
        return f"{member.email} is removed."

    explanation = f"{member.email} is signed out at once. Rotate any keys that they have seen."
    return visit.ask("Remove this member", act, explanation=explanation)


def _team(visit: Visit) -> QuerySet[Member]:
    return Member.objects.filter(partner=visit.member.partner, removed_at=None).order_by("email")
