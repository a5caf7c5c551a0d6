"""Tokens for the portal's members. They authorise only `me` and the dashboard's routes."""

from dataclasses import dataclass, field
from datetime import timedelta
from typing import Any

from drf_spectacular.extensions import OpenApiAuthenticationExtension
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.authentication import BaseAuthentication
from rest_framework.exceptions import AuthenticationFailed
from rest_framework.request import Request
from rest_framework.response import Response

from apps.api.authentication import Caller, bearer_credential
from apps.api.fields import DateTimeField, EmailField
from apps.api.openapi.schema import BearerScheme
from apps.api.serializers import RequestSerializer, ResponseSerializer
from apps.api.token_exchange import AccessTokenSerializer, bearer_token
from apps.api.views import ApiView, SignInView
from apps.core.modes import Mode
from apps.partners import keys, members, tokens
from apps.partners.models import Member
from apps.partners.scopes import Scope
from apps.partners.tenants import Tenant

AUDIENCE = "chipin:portal"
LIFETIME = timedelta(minutes=15)


@dataclass(frozen=True)
class MemberCaller(Caller):
    member: Member = field(kw_only=True)


class MemberAuthentication(BaseAuthentication):
    def authenticate(self, request: Request) -> tuple[None, Caller] | None:
        claims = tokens.read_token(bearer_credential(request) or "", audience=AUDIENCE)
        if not (claims and (member := members.member_from_claims(claims))):
            return None
        scopes = frozenset([Scope.ANALYTICS_READ])
        return None, MemberCaller(
            member.partner, claims["mode"], scopes, member.actor, member=member
        )

    def authenticate_header(self, request: Request) -> str:
        return "Bearer"


class MemberScheme(OpenApiAuthenticationExtension):
    """Documents member tokens as the usual bearer scheme, so the reference has one token box."""

    target_class = MemberAuthentication
    name: list[str] = []

    def get_security_requirement(self, auto_schema: Any) -> Any:
        is_only_scheme = len(auto_schema.view.authentication_classes) == 1
        return {BearerScheme.name: []} if is_only_scheme else None

    def get_security_definition(self, auto_schema: Any) -> list[Any]:
        return []


class MemberCredentialsSerializer(RequestSerializer):
    email = EmailField()
    password = serializers.CharField(max_length=1000, trim_whitespace=False)
    mode = serializers.ChoiceField(Mode.choices, default=Mode.LIVE.value)


class MemberSerializer(ResponseSerializer):
    id = serializers.CharField()
    email = serializers.CharField()
    role = serializers.CharField(help_text="`admin` or `viewer`.")
    joined_at = DateTimeField()


class PartnerSerializer(ResponseSerializer):
    id = serializers.CharField()
    name = serializers.CharField()
    slug = serializers.CharField()
    currency = serializers.CharField()


class MembershipSerializer(ResponseSerializer):
    user = MemberSerializer()
    partner = PartnerSerializer()
    mode = serializers.CharField()
    publishable_key = serializers.CharField(allow_null=True, help_text="The newest that works.")


class MemberTokenSerializer(MembershipSerializer, AccessTokenSerializer):
    pass


def _membership(member: Member, mode: str) -> dict[str, Any]:
    key = keys.newest_publishable_key(Tenant(member.partner_id, mode))
    text = key and key.public_text
    return {"user": member, "partner": member.partner, "mode": mode, "publishable_key": text}


@extend_schema(tags=["Tokens"])
class Login(SignInView):
    @extend_schema(
        summary="Sign a portal member in",
        request=MemberCredentialsSerializer,
        responses=MemberTokenSerializer,
    )
    def post(self, request: Request) -> Response:
        """The token lasts 15 minutes, and reads `me` and the dashboard in the mode asked for."""
        credentials = self.validated(MemberCredentialsSerializer)
        mode = credentials.pop("mode")
        if (member := members.check_password(request._request, **credentials)) is None:
            raise AuthenticationFailed("The email or the password is wrong.", "invalid_credentials")
        token = members.token_for(member, audience=AUDIENCE, lifetime=LIFETIME, mode=mode)
        body = {**_membership(member, mode), **bearer_token(token, LIFETIME)}
        return Response(MemberTokenSerializer(body).data)


@extend_schema(tags=["Tokens"])
class Me(ApiView):
    authentication_classes = (MemberAuthentication,)

    @extend_schema(summary="Get the signed-in portal member", responses=MembershipSerializer)
    def get(self, request: Request) -> Response:
        """This takes a member's token, and no API key."""
        if not isinstance(caller := request.auth, MemberCaller):
            raise AuthenticationFailed(
                "Send a current token from POST /v1/partner/auth/login.", "invalid_token"
            )
        return Response(MembershipSerializer(_membership(caller.member, caller.mode)).data)
