"""Manages portal members' second factor: an authenticator app, and recovery codes.

Gaining, replacing or losing one ends all of a member's links, sessions and tokens.
"""

import base64
import math
import secrets
from typing import Any
from urllib.parse import quote, urlencode

from django.conf import settings
from django.db import transaction
from django.utils import timezone

from apps.core import audit
from apps.core.encryption import hash_secret
from apps.core.errors import Conflict, field_error
from apps.core.formats.text import normalize_pasted
from apps.core.ids import random_string
from apps.core.mail import queue_mail
from apps.core.web.links import absolute_url
from apps.core.web.rate_limits import RateLimitError
from apps.partners.models import Member, MemberAuthenticator, Partner

RECOVERY_CODE_COUNT = 10
# No recovery code has these letters, so they are misread digits.
_TYPED = str.maketrans("oil", "011", " -")


def new_secret() -> str:
    return base64.b32encode(secrets.token_bytes(20)).decode()


def config_url(member: Member, secret: str) -> str:
    """Return the link that an app reads from the QR code."""
    # Not staff's issuer, or an app would overwrite one key with the other.
    issuer = f"{settings.OTP_TOTP_ISSUER} portal"
    query = urlencode({"secret": secret, "issuer": issuer}, quote_via=quote)
    return f"otpauth://totp/{quote(issuer)}:{quote(member.email)}?{query}"


def check_new_code(*, secret: str, code: str) -> MemberAuthenticator:
    """Return an unsaved authenticator with this key, if the code is from it."""
    authenticator = MemberAuthenticator(secret=secret)
    if not authenticator.accept(_normalize(code)):
        raise field_error(
            "code", "That code is wrong. Check that your app has this key, and try its latest."
        )
    return authenticator


@transaction.atomic
def check_code(member: Member, code: str) -> bool:
    """Use up a code from the app or a recovery code, and return whether it was right.

    Each wrong one doubles the wait, during which this raises `RateLimitError`. Call it outside
    any transaction that a refusal rolls back, or the guess is not counted.
    """
    authenticator = MemberAuthenticator.objects.select_for_update().filter(member=member).first()
    if authenticator is None:
        return False
    is_allowed, refusal = authenticator.verify_is_allowed()
    if not is_allowed:
        wait = refusal["locked_until"] - timezone.now()
        raise RateLimitError(wait_seconds=max(1, math.ceil(wait.total_seconds())))
    code = _normalize(code)
    if (hashed := hash_secret(code)) in authenticator.recovery_hashes:
        authenticator.recovery_hashes.remove(hashed)
        _report(member, "recovery_code_used", member.actor, left=len(authenticator.recovery_hashes))
    elif not authenticator.accept(code):
        authenticator.throttle_increment()
        return False
    authenticator.throttle_reset()
    return True


@transaction.atomic
def set_up(*, member: Member, secret: str, code: str) -> list[str]:
    """Give a member a new authenticator, if `code` is from it, and return their recovery codes.

    To replace one, the caller checks a code from the old one first.
    """
    _lock_unchanged(member)
    authenticator = check_new_code(secret=secret, code=code)
    authenticator.member = member
    was_replaced = MemberAuthenticator.objects.filter(member=member).delete()[0]
    codes = _issue_recovery_codes(authenticator)
    _end_sessions(member)
    _report(member, "replaced" if was_replaced else "turned_on", member.actor)
    return codes


@transaction.atomic
def renew_recovery_codes(*, member: Member) -> list[str]:
    """Replace all of a member's recovery codes. The caller checks a code first."""
    _lock_unchanged(member)
    authenticator = MemberAuthenticator.objects.select_for_update().get(member=member)
    _report(member, "recovery_codes_renewed", member.actor)
    return _issue_recovery_codes(authenticator)


@transaction.atomic
def turn_off(*, member: Member) -> None:
    """Remove a member's own second factor. The caller checks a code first."""
    if _lock_unchanged(member).requires_second_factor:
        raise Conflict("Your team requires two-step sign-in.", reason="second_factor_required")
    _remove(member, "turned_off", member.actor)


@transaction.atomic
def reset(*, member: Member, actor: audit.Actor) -> None:
    """Remove the second factor of someone who has lost it, for an admin or for ops."""
    if actor.id == member.pk:
        raise Conflict("Ask another admin to reset yours.", reason="own_second_factor")
    _lock_team(member.partner_id)
    _remove(member, "reset", actor)


@transaction.atomic
def set_required(*, admin: Member, is_required: bool) -> None:
    """Require a second factor of an admin's team, or stop requiring it, and mail the team."""
    partner = _lock_unchanged(admin)
    if not admin.has_second_factor:
        raise Conflict("Turn on two-step sign-in for yourself first.", reason="no_second_factor")
    if partner.requires_second_factor == is_required:
        return
    partner.requires_second_factor = is_required
    partner.save(update_fields=["requires_second_factor"])
    change = "required" if is_required else "made_optional"
    audit.record(f"partner.second_factor_{change}", partner, actor=admin.actor)
    for member in Member.objects.filter(partner=partner, joined_at__isnull=False):
        _mail(member, "portal_second_factor_rule", partner=partner, admin=admin)


def _normalize(code: str) -> str:
    return normalize_pasted(code).lower().translate(_TYPED)


def _lock_team(partner_id: str) -> Partner:
    return Partner.objects.select_for_update(no_key=True).get(pk=partner_id)


def _lock_unchanged(member: Member) -> Partner:
    """Lock and return a member's partner, unless their session has ended since it was checked."""
    partner = _lock_team(member.partner_id)
    if Member.objects.get(pk=member.pk).get_session_auth_hash() != member.get_session_auth_hash():
        raise Conflict("Your sign-in has just changed. Reload the page.", reason="sign_in_changed")
    return partner


def _issue_recovery_codes(authenticator: MemberAuthenticator) -> list[str]:
    codes = [f"{random_string(5)}-{random_string(5)}" for _ in range(RECOVERY_CODE_COUNT)]
    authenticator.recovery_hashes = [hash_secret(_normalize(code)) for code in codes]
    authenticator.save()
    return codes


def _remove(member: Member, change: str, actor: audit.Actor) -> None:
    if not MemberAuthenticator.objects.filter(member=member).delete()[0]:
        raise Conflict("Two-step sign-in is off already.", reason="no_second_factor")
    _end_sessions(member)
    _report(member, change, actor)


def _end_sessions(member: Member) -> None:
    member.second_factor_stamp = random_string(16)
    member.save(update_fields=["second_factor_stamp"])


def _report(member: Member, change: str, actor: audit.Actor, **details: Any) -> None:
    audit.record(f"member.second_factor_{change}", member, actor=actor, **details)
    _mail(member, "portal_second_factor", change=change, **details)


def _mail(member: Member, template: str, **context: Any) -> None:
    queue_mail(
        key=f"portal:{random_string(24)}",
        to=member.email,
        template=template,
        context={**context, "url": absolute_url("portal:security", "live")},
    )
