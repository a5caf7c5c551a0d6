"""Makes and reads short-lived JWTs.

A token only names its holder, who is looked up again on every request.
"""

from datetime import timedelta
from typing import Any

import jwt
from django.conf import settings
from django.utils import timezone
from django.utils.crypto import salted_hmac

_ALGORITHM = "HS256"
# Changing this invalidates every token and invitation.
_SALT = "apps.partners.tokens"


def is_token(credential: str) -> bool:
    return credential.count(".") == 2


def make_token(*, audience: str, subject: str, lifetime: timedelta, **claims: Any) -> str:
    now = timezone.now()
    claims |= {"aud": audience, "sub": subject, "iat": now, "exp": now + lifetime}
    return jwt.encode(claims, _signing_key(settings.SECRET_KEY), _ALGORITHM)


def read_token(
    token: str, *, audience: str, even_if_expired: bool = False
) -> dict[str, Any] | None:
    """Return a token's claims, or None if it is not ours, has expired or has another audience."""
    for secret in (settings.SECRET_KEY, *settings.SECRET_KEY_FALLBACKS):
        try:
            return jwt.decode(
                token,
                _signing_key(secret),
                [_ALGORITHM],
                audience=audience,
                # The machine that made it may have a clock that is a moment ahead.
                options={
                    "require": ["exp", "sub"],
                    "verify_iat": False,
                    "verify_exp": not even_if_expired,
                },
            )
        except jwt.InvalidTokenError:
            continue
    return None


def _signing_key(secret: str) -> bytes:
    return salted_hmac(_SALT, "signing key", secret, algorithm="sha256").digest()
