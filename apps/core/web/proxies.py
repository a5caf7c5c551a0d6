from collections.abc import Callable
from functools import lru_cache
from ipaddress import IPv6Address, ip_address

from django.conf import settings
from django.core.exceptions import DisallowedHost
from django.http import HttpRequest, HttpResponse

View = Callable[[HttpRequest], HttpResponse]
UNKNOWN_ADDRESS = "0.0.0.0"  # noqa: S104


def client_address(request: HttpRequest) -> str:
    """Return the client's IP address as our outermost proxy saw it.

    Each proxy appends the address that it was called from, so only the last TRUSTED_PROXY_COUNT
    entries of X-Forwarded-For are ours. Anything before them can be spoofed by the client.
    """
    raw_address: str = request.META.get("REMOTE_ADDR", "")
    hops = request.META.get("HTTP_X_FORWARDED_FOR", "").split(",")
    if 0 < settings.TRUSTED_PROXY_COUNT <= len(hops):
        raw_address = hops[-settings.TRUSTED_PROXY_COUNT].strip() or raw_address
    return _normalize(raw_address)


@lru_cache(maxsize=256)  # parsing is slow, and a client's requests come together
def _normalize(raw_address: str) -> str:
    try:
        address = ip_address(_without_port(raw_address))
    except ValueError:
        return UNKNOWN_ADDRESS
    if isinstance(address, IPv6Address) and address.ipv4_mapped:
        return str(address.ipv4_mapped)
    return str(address)


def _without_port(address: str) -> str:
    if address.startswith("["):
        return address[1:].partition("]")[0]
    return address.partition(":")[0] if address.count(":") == 1 else address


def client_address_middleware(get_response: View) -> View:
    def middleware(request: HttpRequest) -> HttpResponse:
        request.META["REMOTE_ADDR"] = client_address(request)
        return get_response(request)

    return middleware


def is_host_allowed(request: HttpRequest) -> bool:
    try:
        request.get_host()
    except DisallowedHost:
        return False
    return True


def wrong_host_message(request: HttpRequest) -> str:
    return (
        f"The Host header {request.headers.get('Host', '')[:100]!r} is neither BASE_URL's host nor "
        "in EXTRA_HOSTS, so pages answer 400. A proxy must pass the visitor's Host on: "
        "in nginx, proxy_set_header Host $host."
    )
