"""Member sessions. Each holds a token, so that a new password or a removal ends it."""

from datetime import timedelta

from django.http import HttpRequest
from django.middleware.csrf import rotate_token

from apps.partners import members, tokens
from apps.partners.models import Member

SESSION_KEY = "portal"
SESSION_AUDIENCE = "chipin:portal-session"
SESSION_LIFETIME = timedelta(hours=12)


def start_session(request: HttpRequest, member: Member) -> None:
    request.session.cycle_key()
    rotate_token(request)
    request.session[SESSION_KEY] = members.token_for(
        member, audience=SESSION_AUDIENCE, lifetime=SESSION_LIFETIME
    )


def signed_in_member(request: HttpRequest) -> Member | None:
    token = request.session.get(SESSION_KEY, "")
    return members.member_from_claims(tokens.read_token(token, audience=SESSION_AUDIENCE))
