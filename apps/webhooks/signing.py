import hashlib
import hmac

from apps.webhooks.models import Endpoint


def sign(secret: str, body: bytes, timestamp: int) -> str:
    digest = hmac.new(secret.encode(), b"%d.%b" % (timestamp, body), hashlib.sha256).hexdigest()
    return f"t={timestamp},v1={digest}"


def signature_headers(endpoint: Endpoint, body: bytes, timestamp: int) -> dict[str, str]:
    """Return the signature headers, with one `v1` in each. Simple verifiers read only one."""
    headers = {"X-ChipIn-Signature": sign(endpoint.secret, body, timestamp)}
    if endpoint.overlap_ends_at:
        headers["X-ChipIn-Signature-Previous"] = sign(endpoint.previous_secret, body, timestamp)
    return headers
