"""Issues and rotates the refresh tokens of members who sign in through the API.

A token is its sign-in's id and a secret. It is stored as a hash, and works once. One that comes
back after it was used has been copied, so its sign-in ends for the thief and the owner alike.
"""

import re
from dataclasses import dataclass
from datetime import timedelta

from django.db import transaction
from django.utils import timezone
from django.utils.crypto import constant_time_compare

from apps.core import audit
from apps.core.encryption import hash_secret
from apps.core.ids import random_string
from apps.partners import members
from apps.partners.models import Member
from apps.portal.models import ApiLogin

# From the sign-in. Refreshing does not extend it.
LIFETIME = timedelta(days=14)
# Two tabs can refresh at once. The slower is refused, but is not taken for a thief.
RACE_WINDOW = timedelta(seconds=10)
_TOKEN = re.compile(r"(rft_[a-z0-9]{24})_[a-z0-9]{48}")


@dataclass(frozen=True)
class IssuedToken:
    token: str
    login: ApiLogin


def issue(*, member: Member, mode: str) -> IssuedToken:
    """Record the sign-in of a member who has proved who they are, and return its first token."""
    login = ApiLogin(
        member=member,
        mode=mode,
        stamp=member.get_session_auth_hash(),
        expires_at=timezone.now() + LIFETIME,
    )
    return _save_with_new_token(login)


@transaction.atomic
def rotate(*, token: str) -> IssuedToken | None:
    """Use up a token and return the next, or None if it does not work."""
    if (login := _lock_login(token)) is None:
        return None
    if not constant_time_compare(hash_secret(token), login.token_hash):
        is_previous = constant_time_compare(hash_secret(token), login.previous_token_hash)
        if not (is_previous and timezone.now() < login.refreshed_at + RACE_WINDOW):
            _end(login, "member.refresh_token_reused", audit.SYSTEM)
        return None
    member = members.member_from_claims({"sub": login.member_id, "stamp": login.stamp})
    if member is None:
        login.delete()
        return None
    login.member, login.refreshed_at = member, timezone.now()
    return _save_with_new_token(login)


@transaction.atomic
def revoke(*, token: str) -> bool:
    """End the sign-in that a token is from, used or not. Return whether there was one."""
    if (login := _lock_login(token)) is None:
        return False
    _end(login, "member.signed_out", login.member.actor)
    return True


def _lock_login(token: str) -> ApiLogin | None:
    # The id is random, and is shown nowhere but in the sign-in's own tokens.
    if (match := _TOKEN.fullmatch(token)) is None:
        return None
    current = ApiLogin.objects.filter(expires_at__gt=timezone.now())
    return current.select_for_update().filter(pk=match[1]).first()


def _save_with_new_token(login: ApiLogin) -> IssuedToken:
    token = f"{login.pk}_{random_string(48)}"
    login.previous_token_hash, login.token_hash = login.token_hash, hash_secret(token)
    login.save()
    return IssuedToken(token, login)


def _end(login: ApiLogin, action: str, actor: audit.Actor) -> None:
    audit.record(action, login.member, actor=actor)
    login.delete()
