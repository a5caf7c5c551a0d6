"""The web origins that a publishable key works from, written as browsers send them."""

import re
from collections.abc import Iterable
from urllib.parse import urlsplit

from apps.core.errors import field_error

MAX_ORIGINS = 20
_DEFAULT_PORTS = {"http": 80, "https": 443}
_LOOPBACK = ("localhost", "127.0.0.1")


def origin_of(url: str) -> str:
    """`HTTPS://Shop.example:443/toys` gives `https://shop.example`, and no URL gives nothing."""
    try:
        parts = urlsplit(url.strip())
        host, port = (parts.hostname or "").encode("idna").decode(), parts.port
    except ValueError:
        return ""
    if parts.scheme not in _DEFAULT_PORTS or not re.fullmatch(r"[a-z0-9._-]{1,240}", host):
        return ""
    is_default = port in (None, _DEFAULT_PORTS[parts.scheme])
    return f"{parts.scheme}://{host}" + ("" if is_default else f":{port}")


def clean_origins(typed: Iterable[str]) -> list[str]:
    origins = set()
    for text in typed:
        origin = origin_of(text if "://" in text else f"https://{text}")
        if not (origin.startswith("https:") or urlsplit(origin).hostname in _LOOPBACK):
            advice = "Write each site like https://shop.example, with no wildcard."
            raise field_error("origins", f"“{text[:100]}” is not an HTTPS site. {advice}")
        origins.add(origin)
    if not 1 <= len(origins) <= MAX_ORIGINS:
        raise field_error("origins", f"List 1 to {MAX_ORIGINS} sites.")
    return sorted(origins)
