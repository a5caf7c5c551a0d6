"""Manages the portal's members.

Changing a member's password or second factor invalidates all of their links, sessions and tokens.
"""

from datetime import timedelta
from typing import Any

from django.contrib.auth.hashers import make_password
from django.db import IntegrityError, transaction
from django.http import HttpRequest
from django.utils import timezone

from apps.core import audit
from apps.core.errors import Conflict, field_error
from apps.core.ids import random_string
from apps.core.mail import queue_mail
from apps.core.web.links import absolute_url
from apps.core.web.rate_limits import enforce_rate_limit
from apps.partners import second_factor, tokens
from apps.partners.models import BUILT_IN_PARTNER_ID, Member, MemberAuthenticator, Partner

LINK_AUDIENCE = "chipin:portal-link"
INVITATION_LIFETIME = timedelta(days=7)
RESET_LIFETIME = timedelta(hours=1)


def token_for(member: Member, *, audience: str, lifetime: timedelta, **claims: Any) -> str:
    """Make a token for a member that is valid until their password or second factor changes."""
    stamp = member.get_session_auth_hash()
    return tokens.make_token(
        audience=audience, subject=member.pk, lifetime=lifetime, stamp=stamp, **claims
    )


def member_from_claims(claims: dict[str, Any] | None, *, may_set_up: bool = False) -> Member | None:
    """Return the member that a token's claims name, unless their sign-in has since changed.

    One who lacks a second factor that their team requires is returned only with `may_set_up`.
    """
    if claims is None:
        return None
    members = Member.objects.filter(partner__is_active=True).select_related("partner")
    member = members.filter(pk=claims["sub"]).first()
    if member is None or not member.has_stamp(claims["stamp"]):
        return None
    return member if may_set_up or not member.must_set_up_second_factor else None


def member_from_link(token: str) -> Member | None:
    return member_from_claims(tokens.read_token(token, audience=LINK_AUDIENCE), may_set_up=True)


def check_password(request: HttpRequest, *, email: str, password: str) -> Member | None:
    """Return the member with these credentials, or None. `complete_sign_in` comes next.

    The sign-in page and the API both call this, so they share one rate limit.
    """
    enforce_rate_limit(request, "portal-address", rate="60/10m")
    enforce_rate_limit(request, "portal-password", rate="10/m", key=email)
    member = _find_joined_member(email)
    if member is None:
        make_password(password)  # takes as long as a check, so timing does not say who is a member
    if member is None or not member.check_password(password):
        return None
    return member


def complete_sign_in(member: Member, *, code: str = "") -> bool:
    """Record a sign-in and return True, unless they have a second factor and `code` is wrong."""
    if member.has_second_factor and not (code and second_factor.check_code(member, code)):
        return False
    Member.objects.filter(pk=member.pk).update(last_login=timezone.now())
    audit.record("member.signed_in", member, actor=member.actor)
    return True


@transaction.atomic
def invite(*, partner: Partner, email: str, role: str, actor: audit.Actor) -> Member:
    """Email an invitation to the portal.

    Inviting someone again sends a new link, and invalidates the old one.
    """
    if partner.pk == BUILT_IN_PARTNER_ID:
        raise Conflict("ChipIn's own boards are not reachable from the portal.", reason="built_in")
    members = Member.objects.select_for_update()
    member = members.get_or_create(partner=partner, email=email, defaults={"role": role})[0]
    if member.joined_at:
        raise field_error("email", "This person is a member already.")
    member.role, member.removed_at = role, None
    member.set_unusable_password()
    member.save()
    audit.record("member.invited", member, actor=actor, role=role)
    _mail_link(member, "portal_invitation", INVITATION_LIFETIME)
    return member


@transaction.atomic
def send_reset_link(*, email: str) -> None:
    if member := _find_joined_member(email):
        _mail_link(member, "portal_reset", RESET_LIFETIME)


@transaction.atomic
def set_password(*, member: Member, password: str) -> None:
    """Set a member's password, which also accepts their invitation."""
    unchanged = Member.objects.filter(pk=member.pk, password=member.password)
    member.set_password(password)
    try:
        is_changed = unchanged.update(
            password=member.password, joined_at=member.joined_at or timezone.now()
        )
    except IntegrityError:
        message = "This address belongs to another partner’s team. Ask to be invited at another."
        raise Conflict(message, reason="member_elsewhere") from None
    if not is_changed:
        raise Conflict("This link has just been used.", reason="link_used")
    audit.record("member.password_set", member, actor=member.actor)


@transaction.atomic
def remove(*, member: Member, actor: audit.Actor) -> None:
    """Revoke a member's access. The row stays, for the audit log."""
    if actor.id == member.pk:
        raise Conflict("Ask another admin to remove you.", reason="own_membership")
    audit.record("member.removed", member, actor=actor, partner=member.partner_id)
    # The new password invalidates their links, sessions and tokens.
    Member.objects.filter(pk=member.pk).update(
        password=make_password(None), joined_at=None, removed_at=timezone.now()
    )
    MemberAuthenticator.objects.filter(member=member).delete()


def _find_joined_member(email: str) -> Member | None:
    members = Member.objects.filter(joined_at__isnull=False, partner__is_active=True)
    return members.select_related("partner").filter(email=email).first()


def _mail_link(member: Member, template: str, lifetime: timedelta) -> None:
    token = token_for(member, audience=LINK_AUDIENCE, lifetime=lifetime)
    queue_mail(
        key=f"portal:{random_string(24)}",
        to=member.email,
        template=template,
        context={"member": member, "url": absolute_url("portal:password", query={"token": token})},
        expires_at=timezone.now() + lifetime,
    )
