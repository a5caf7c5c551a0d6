from datetime import timedelta

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.exceptions import AuthenticationFailed
from rest_framework.request import Request
from rest_framework.response import Response

from apps.api.authentication import KEY_AUDIENCE
from apps.api.fields import TextField
from apps.api.serializers import RequestSerializer, ResponseSerializer
from apps.api.views import SignInView
from apps.core.web.rate_limits import enforce_rate_limit
from apps.partners import key_cache, tokens

LIFETIME = timedelta(hours=1)


class ClientCredentials(RequestSerializer):
    client_id = TextField(limit=100, help_text="The key's id, `key_…`.")
    client_secret = TextField(limit=100, help_text="The key itself, `cpk_…`.")


class AccessTokenSerializer(ResponseSerializer):
    access_token = serializers.CharField()
    token_type = serializers.CharField(help_text="Always `Bearer`.")
    expires_in = serializers.IntegerField(help_text="Seconds.")


def bearer_token(token: str, lifetime: timedelta) -> dict[str, object]:
    seconds = int(lifetime.total_seconds())
    return {"access_token": token, "token_type": "Bearer", "expires_in": seconds}


class TokenExchange(SignInView):
    @extend_schema(
        summary="Exchange a key for a token",
        operation_id="auth_token",
        tags=["Tokens"],
        request=ClientCredentials,
        responses=AccessTokenSerializer,
    )
    def post(self, request: Request) -> Response:
        """The token does what its key does, for an hour or until the key stops working.

        If the key needs signed requests, so does the token. Ten tries a minute are allowed.
        """
        enforce_rate_limit(request._request, "token-address", rate="100/m")
        credentials = self.validated(ClientCredentials)
        # With the address, so that knowing a client id is not enough to lock its owner out.
        rate_limit_key = f"{request.META['REMOTE_ADDR']} {credentials['client_id']}"
        enforce_rate_limit(request._request, "token", rate="10/m", key=rate_limit_key)
        key = key_cache.find_key(credentials["client_secret"])
        if key is None or key.pk != credentials["client_id"] or key.is_publishable:
            raise AuthenticationFailed(
                "The client id and secret are not those of a working key.", "invalid_credentials"
            )
        token = tokens.make_token(audience=KEY_AUDIENCE, subject=key.pk, lifetime=LIFETIME)
        return Response(bearer_token(token, LIFETIME))
