from dataclasses import dataclass

from rest_framework.authentication import BaseAuthentication
from rest_framework.exceptions import AuthenticationFailed
from rest_framework.request import Request

from apps.core.audit import Actor
from apps.partners.keys import find_key
from apps.partners.models import Partner
from apps.partners.tenants import Tenant


@dataclass(frozen=True)
class Caller:
    """Whom a request's credential stands for."""

    partner: Partner
    mode: str
    scopes: frozenset[str]
    actor: Actor

    @property
    def tenant(self) -> Tenant:
        return Tenant(self.partner.pk, self.mode)


class BearerAuthentication(BaseAuthentication):
    def authenticate(self, request: Request) -> tuple[None, Caller] | None:
        parts = request.META.get("HTTP_AUTHORIZATION", "").split()
        if not parts:
            return None
        if len(parts) != 2 or parts[0].lower() != "bearer":
            raise AuthenticationFailed(
                "Send the key as `Authorization: Bearer cpk_…`.", "malformed_authorization"
            )
        key = find_key(parts[1])
        if key is None:
            raise AuthenticationFailed("The API key is unknown, expired or revoked.", "invalid_key")
        return None, Caller(key.partner, key.mode, frozenset(key.scopes), Actor("api_key", key.pk))

    def authenticate_header(self, request: Request) -> str:
        return "Bearer"
