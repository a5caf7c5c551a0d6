"""Normalizes the web origins that a publishable key works from to the form that browsers send."""

import re
from collections.abc import Iterable
from urllib.parse import urlsplit

from apps.core.errors import field_error

MAX_ORIGINS = 20
_DEFAULT_PORTS = {"http": 80, "https": 443}
_LOOPBACK = ("localhost", "127.0.0.1")


def origin_of(url: str) -> str:
    """Return a URL's origin, or "" if it is not a URL.

    `HTTPS://Shop.example:443/toys` gives `https://shop.example`.
    """
    try:
        parts = urlsplit(url.strip())
        host, port = (parts.hostname or "").encode("idna").decode(), parts.port
    except ValueError:
        return ""
    if parts.scheme not in _DEFAULT_PORTS or not re.fullmatch(r"[a-z0-9._-]{1,240}", host):
        return ""
    is_default = port in (None, _DEFAULT_PORTS[parts.scheme])
    return f"{parts.scheme}://{host}" + ("" if is_default else f":{port}")


def clean_origins(sites: Iterable[str]) -> list[str]:
    """Validate and normalize the sites that a partner typed."""
    origins = set()
    for text in sites:
        origin = origin_of(text if "://" in text else f"https://{text}")
        if not (origin.startswith("https:") or urlsplit(origin).hostname in _LOOPBACK):
            hint = "Write each site like https://shop.example, with no wildcard."
            raise field_error("origins", f"“{text[:100]}” is not an HTTPS site. {hint}")
        origins.add(origin)
    if not 1 <= len(origins) <= MAX_ORIGINS:
        raise field_error("origins", f"List 1 to {MAX_ORIGINS} sites.")
    return sorted(origins)
