"""Makes and verifies PayFast's form, notification and API signatures.

Each is an MD5 over `key=value` pairs, which it selects and orders differently.
"""

import hashlib
import hmac
from collections.abc import Iterable, Mapping
from urllib.parse import parse_qsl, quote_plus

from apps.gateways.types import WebhookVerificationError

Pairs = list[tuple[str, str]]

# What PHP's trim() removes. Python's strip() would also take a no-break space.
_PHP_WHITESPACE = " \t\n\r\x0b\x00"


def urlencode(value: str) -> str:
    """Encode a value as PHP's urlencode() does. Unlike Python's, it escapes the tilde."""
    return quote_plus(value).replace("~", "%7E")


def encode_pairs(pairs: Iterable[tuple[str, str]], passphrase: str | None = None) -> str:
    """Return the pairs as a query string, with the passphrase last if there is one."""
    pairs = [*pairs, ("passphrase", passphrase)] if passphrase else pairs
    return "&".join(f"{key}={urlencode(value)}" for key, value in pairs)


def _md5(text: str) -> str:
    return hashlib.md5(text.encode()).hexdigest()  # noqa: S324 - PayFast's choice


def signed_form(fields: Iterable[tuple[str, str]], passphrase: str | None) -> Pairs:
    """Return the signed checkout form to post: trimmed, without blanks, in the order given."""
    trimmed = [(key, value.strip(_PHP_WHITESPACE)) for key, value in fields]
    non_blank = [(key, value) for key, value in trimmed if value]
    return [*non_blank, ("signature", _md5(encode_pairs(non_blank, passphrase)))]


def verify_notification(body: bytes, passphrase: str | None) -> Pairs:
    """Verify a notification's signature, and return the pairs that it covers.

    It covers every pair before it, even blank or unknown ones, in the order received. PayFast's
    libraries disagree on whether it covers later ones, so those are returned only if it does.
    """
    try:
        pairs = parse_qsl(
            body.decode(), keep_blank_values=True, errors="strict", max_num_fields=100
        )
    except ValueError as error:
        raise WebhookVerificationError("The body is not a PayFast form.") from error
    keys = [key for key, _value in pairs]
    if "signature" not in keys or len(set(keys)) != len(keys):
        raise WebhookVerificationError("The form must have a signature and repeat no field.")
    position = keys.index("signature")
    _key, signature = pairs.pop(position)
    for covered in (pairs[:position], pairs):
        expected = _md5(encode_pairs(covered, passphrase))
        if hmac.compare_digest(signature.encode(), expected.encode()):
            return covered
    raise WebhookVerificationError("The signature does not match.")


def api_signature(params: Mapping[str, str], passphrase: str) -> str:
    """Sign an API request's headers and parameters, sorted by name along with the passphrase."""
    return _md5(encode_pairs(sorted({**params, "passphrase": passphrase}.items())))
