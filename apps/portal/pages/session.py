"""Member sessions. Each holds a token, so that a change of sign-in or a removal ends it."""

from contextlib import suppress
from datetime import timedelta
from typing import Any

from cryptography.fernet import InvalidToken
from django.http import HttpRequest
from django.middleware.csrf import rotate_token
from django.utils import timezone

from apps.core.encryption import decrypt, encrypt
from apps.partners import members, second_factor, tokens
from apps.partners.models import Member

SESSION_KEY = "portal"
SESSION_AUDIENCE = "chipin:portal-session"
SESSION_LIFETIME = timedelta(hours=12)
# Between the right password and the right code.
HALFWAY_KEY = "portal-halfway"
HALFWAY_AUDIENCE = "chipin:portal-halfway"
HALFWAY_LIFETIME = timedelta(minutes=10)
# The authenticator key that is on offer, encrypted.
OFFERED_SECRET_KEY = "portal-offered-secret"  # noqa: S105
JUST_SIGNED_IN = timedelta(minutes=10)


def start_session(request: HttpRequest, member: Member) -> None:
    end_session(request)
    request.session.cycle_key()
    rotate_token(request)
    request.session[SESSION_KEY] = members.token_for(
        member, audience=SESSION_AUDIENCE, lifetime=SESSION_LIFETIME
    )


def end_session(request: HttpRequest) -> None:
    for key in (SESSION_KEY, HALFWAY_KEY, OFFERED_SECRET_KEY):
        request.session.pop(key, None)


def signed_in_member(request: HttpRequest) -> Member | None:
    """Return the session's member, even if they have yet to set up a required second factor."""
    return members.member_from_claims(_claims(request), may_set_up=True)


def has_just_signed_in(request: HttpRequest) -> bool:
    claims = _claims(request)
    return claims is not None and claims["iat"] > (timezone.now() - JUST_SIGNED_IN).timestamp()


def await_code(request: HttpRequest, member: Member) -> None:
    """Remember that this browser knows a member's password. That opens only the code's page."""
    end_session(request)
    request.session.cycle_key()
    request.session[HALFWAY_KEY] = members.token_for(
        member, audience=HALFWAY_AUDIENCE, lifetime=HALFWAY_LIFETIME
    )


def member_awaiting_code(request: HttpRequest) -> Member | None:
    token = request.session.get(HALFWAY_KEY, "")
    return members.member_from_claims(tokens.read_token(token, audience=HALFWAY_AUDIENCE))


def offered_secret(request: HttpRequest) -> str:
    """Return the session's new authenticator key. A phone may reload the page between apps."""
    with suppress(KeyError, InvalidToken):  # a rotation of keys does not reach into sessions
        return decrypt(request.session[OFFERED_SECRET_KEY])
    secret = second_factor.new_secret()
    request.session[OFFERED_SECRET_KEY] = encrypt(secret)
    return secret


def _claims(request: HttpRequest) -> dict[str, Any] | None:
    return tokens.read_token(request.session.get(SESSION_KEY, ""), audience=SESSION_AUDIENCE)
