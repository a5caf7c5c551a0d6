"""Signed requests: an HMAC-SHA256 of the time, method, path with its query, and body."""

import hmac
import re
import time

from rest_framework.exceptions import AuthenticationFailed
from rest_framework.request import Request

from apps.api.raw_body import raw_body

HEADER = "X-ChipIn-Signature"
WINDOW_SECONDS = 5 * 60


def check_signature(request: Request, secret: str) -> None:
    """Raise `AuthenticationFailed` unless the request has a valid, recent signature."""
    header = request.headers.get(HEADER, "")
    if not (match := re.fullmatch(r"t=([0-9]{1,12}), ?v1=([0-9a-fA-F]{64})", header)):
        raise AuthenticationFailed(
            f"This key needs signed requests. Send `{HEADER}: t=<Unix seconds>,v1=<hex digest>`.",
            "invalid_signature" if header else "missing_signature",
        )
    signed_at, digest = match.groups()
    if abs(time.time() - int(signed_at)) > WINDOW_SECONDS:
        raise AuthenticationFailed(
            "The signature's time is over five minutes from ours. Check your clock.",
            "timestamp_expired",
        )
    # The server hands us the path with its escapes undone, so that is how it is signed.
    target = request.path
    if query := request.META.get("QUERY_STRING"):
        target += f"?{query}"
    message = f"{signed_at}\n{request.method}\n{target}\n".encode() + raw_body(request)
    expected = hmac.new(secret.encode(), message, "sha256").hexdigest()
    if not hmac.compare_digest(expected, digest.lower()):
        raise AuthenticationFailed(
            "The signature does not match. Sign the time, method, path with its query, and body, "
            "joined by line feeds.",
            "invalid_signature",
        )
