"""Tokens for the portal's members. They authorise only `me` and the dashboard's routes."""

from dataclasses import dataclass, field
from datetime import timedelta
from typing import Any

from django.utils import timezone
from drf_spectacular.extensions import OpenApiAuthenticationExtension
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.authentication import BaseAuthentication
from rest_framework.exceptions import AuthenticationFailed, PermissionDenied
from rest_framework.request import Request
from rest_framework.response import Response

from apps.api.authentication import Caller, bearer_credential
from apps.api.fields import CodeField, DateTimeField, EmailField
from apps.api.openapi.schema import BearerScheme
from apps.api.serializers import RequestSerializer, ResponseSerializer
from apps.api.token_exchange import AccessTokenSerializer, bearer_token
from apps.api.views import ApiView, SignInView
from apps.core.modes import Mode
from apps.core.web.rate_limits import enforce_rate_limit
from apps.partners import keys, members, tokens
from apps.partners.models import Member
from apps.partners.scopes import Scope
from apps.partners.tenants import Tenant
from apps.portal import refresh_tokens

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
    otp_token = CodeField(
        limit=40, required=False, help_text="With two-step sign-in: a code, or a recovery code."
    )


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
    refresh_token = serializers.CharField(help_text="It works once, and gives the next pair.")
    refresh_expires_in = serializers.IntegerField(help_text="Seconds.")


class RefreshTokenSerializer(RequestSerializer):
    refresh_token = CodeField(limit=1000)


class RevocationSerializer(ResponseSerializer):
    revoked = serializers.BooleanField()


def _membership(member: Member, mode: str) -> dict[str, Any]:
    key = keys.newest_publishable_key(Tenant(member.partner_id, mode))
    text = key and key.public_text
    return {"user": member, "partner": member.partner, "mode": mode, "publishable_key": text}


def _token_pair(issued: refresh_tokens.IssuedToken) -> Response:
    member, mode = issued.login.member, issued.login.mode
    token = members.token_for(member, audience=AUDIENCE, lifetime=LIFETIME, mode=mode)
    body = {
        **_membership(member, mode),
        **bearer_token(token, LIFETIME),
        "refresh_token": issued.token,
        "refresh_expires_in": (issued.login.expires_at - timezone.now()).total_seconds(),
    }
    return Response(MemberTokenSerializer(body).data)


def _complete_sign_in(member: Member, code: str) -> None:
    if member.must_set_up_second_factor:
        message = "Your team requires two-step sign-in. Set it up in the portal first."
        raise PermissionDenied(message, "second_factor_not_set_up")
    if members.complete_sign_in(member, code=code):
        return
    if code:
        raise AuthenticationFailed("The code is wrong, or has been used.", "invalid_otp_token")
    raise AuthenticationFailed("Send your one-time code as `otp_token`.", "otp_token_required")


def _invalid_refresh_token() -> AuthenticationFailed:
    return AuthenticationFailed(
        "The refresh token is unknown, used, expired or revoked. Sign in again.",
        "invalid_refresh_token",
    )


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
        mode, code = credentials.pop("mode"), credentials.pop("otp_token", "")
        if (member := members.check_password(request._request, **credentials)) is None:
            raise AuthenticationFailed("The email or the password is wrong.", "invalid_credentials")
        _complete_sign_in(member, code)
        return _token_pair(refresh_tokens.issue(member=member, mode=mode))


class RefreshTokenView(SignInView):
    def sent_token(self) -> str:
        enforce_rate_limit(self.request._request, "portal-refresh", rate="100/m")
        return str(self.validated(RefreshTokenSerializer)["refresh_token"])


@extend_schema(tags=["Tokens"])
class Refresh(RefreshTokenView):
    @extend_schema(
        summary="Renew a portal member's tokens",
        request=RefreshTokenSerializer,
        responses=MemberTokenSerializer,
    )
    def post(self, request: Request) -> Response:
        """Keep the new refresh token: sending a used one again ends the sign-in."""
        if (issued := refresh_tokens.rotate(token=self.sent_token())) is None:
            raise _invalid_refresh_token()
        return _token_pair(issued)


@extend_schema(tags=["Tokens"])
class Logout(RefreshTokenView):
    @extend_schema(
        summary="Sign a portal member out",
        request=RefreshTokenSerializer,
        responses=RevocationSerializer,
    )
    def post(self, request: Request) -> Response:
        """The refresh token stops working. An access token lasts out its 15 minutes."""
        if not refresh_tokens.revoke(token=self.sent_token()):
            raise _invalid_refresh_token()
        return Response({"revoked": True})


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
