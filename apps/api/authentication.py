from dataclasses import dataclass

from rest_framework.authentication import BaseAuthentication
from rest_framework.exceptions import AuthenticationFailed, PermissionDenied
from rest_framework.request import Request

from apps.api.signatures import check_signature
from apps.core.audit import Actor
from apps.partners import key_cache, tokens
from apps.partners.models import ApiKey, Partner
from apps.partners.origins import origin_of
from apps.partners.tenants import Tenant

KEY_AUDIENCE = "chipin:key"


@dataclass(frozen=True)
class Caller:
    """The partner, mode and scopes that a request is authenticated as."""

    partner: Partner
    mode: str
    scopes: frozenset[str]
    actor: Actor
    # For a publishable key, the allowed origin that the request came from.
    origin: str = ""

    @property
    def tenant(self) -> Tenant:
        return Tenant(self.partner.pk, self.mode)

    @property
    def is_public(self) -> bool:
        return bool(self.origin)


def bearer_credential(request: Request) -> str | None:
    parts: list[str] = request.META.get("HTTP_AUTHORIZATION", "").split()
    if not parts:
        return None
    if len(parts) != 2 or parts[0].lower() != "bearer":
        raise AuthenticationFailed(
            "Send the key as `Authorization: Bearer cpk_…`.", "malformed_authorization"
        )
    return parts[1]


class BearerAuthentication(BaseAuthentication):
    """Authenticates an API key, or a token issued for one. The key's rules apply to both."""

    def authenticate(self, request: Request) -> tuple[None, Caller] | None:
        if (credential := bearer_credential(request)) is None:
            return None
        key = (
            _key_from_token(credential)
            if tokens.is_token(credential)
            else _key_from_secret(credential)
        )
        if key.needs_signature:
            check_signature(request, key.signing_secret)
        origin = _allowed_origin(request, key) if key.is_publishable else ""
        actor = Actor("api_key", key.pk)
        return None, Caller(key.partner, key.mode, frozenset(key.scopes), actor, origin)

    def authenticate_header(self, request: Request) -> str:
        return "Bearer"


def _key_from_secret(secret: str) -> ApiKey:
    if key := key_cache.find_key(secret):
        return key
    raise AuthenticationFailed("The API key is unknown, expired or revoked.", "invalid_key")


def _key_from_token(token: str) -> ApiKey:
    claims = tokens.read_token(token, audience=KEY_AUDIENCE)
    if claims and (key := key_cache.find_key_by_id(claims["sub"])):
        return key
    raise AuthenticationFailed(
        "The token has expired, is not for this route, or its key no longer works.", "invalid_token"
    )


def _allowed_origin(request: Request, key: ApiKey) -> str:
    # A browser leaves Origin out of a GET to the page's own site.
    origin = origin_of(request.headers.get("Origin") or request.headers.get("Referer", ""))
    if origin not in key.origins:
        raise PermissionDenied(
            "A publishable key works only from the sites listed for it in the portal.",
            "origin_not_allowed",
        )
    return origin
