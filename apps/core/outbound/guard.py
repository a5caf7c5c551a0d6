"""Guards against SSRF: a URL that a user gave must be HTTPS, to a public address."""

import queue
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from ipaddress import IPv4Address, IPv6Address, ip_address, ip_network
from socket import SOCK_STREAM, getaddrinfo, inet_aton

import httpx
from django.conf import settings

from apps.core.outbound.errors import BlockedUrlError, UnreachableError
from apps.core.threads import TooManyWaitingError, waiting_for

Address = IPv4Address | IPv6Address

DNS_TIMEOUT_SECONDS = 5
USERS_HOSTS = "hosts that users named"
_LOCAL_SUFFIXES = (".localhost", ".local", ".internal", ".home.arpa")
_GLOBAL_UNICAST = ip_network("2000::/3")
# Older Pythons call these global. The IPv6 ones carry an IPv4 address inside.
_NOT_PUBLIC = [
    ip_network(network)
    for network in ("192.0.0.0/24", "192.88.99.0/24", "2001::/23", "2002::/16", "3fff::/20")
]


@contextmanager
def waiting_for_host(service: str) -> Iterator[None]:
    try:
        with waiting_for(service):
            yield
    except TooManyWaitingError as error:
        raise UnreachableError("Too many requests are waiting for the server.") from error


def resolve(host: str) -> list[Address]:
    """Resolve a host name, with a timeout.

    It uses a thread, since getaddrinfo has no time limit and the name's owner sets its pace.
    """
    result: queue.SimpleQueue[list[Address]] = queue.SimpleQueue()
    threading.Thread(target=lambda: result.put(_look_up(host)), daemon=True).start()
    with suppress(queue.Empty):
        if addresses := result.get(timeout=DNS_TIMEOUT_SECONDS):
            return addresses
    raise UnreachableError("The host's name could not be found.")


def _look_up(host: str) -> list[Address]:
    try:
        found = getaddrinfo(host, None, type=SOCK_STREAM)
    except (OSError, UnicodeError):
        return []
    return list(dict.fromkeys(ip_address(entry[4][0]) for entry in found))


def parse_url(url: str, *, from_user: bool) -> httpx.URL:
    try:
        parsed = httpx.URL(url)
        host, port = parsed.host, parsed.port
    except (httpx.InvalidURL, UnicodeError) as error:
        raise BlockedUrlError("This is not a valid URL.") from error
    if parsed.scheme not in ("http", "https") or not host or "%" in host:
        raise BlockedUrlError("The URL must start with https:// and name a host.")
    if port is not None and not 0 < port < 65536:
        raise BlockedUrlError("The URL's port is not valid.")
    if from_user and parsed.userinfo:
        raise BlockedUrlError("The URL must not hold a user name or password.")
    if from_user and parsed.scheme != "https" and not _is_allowed_loopback(_parse_ip_literal(host)):
        raise BlockedUrlError("The URL must start with https://.")
    return parsed


def addresses_for(host: str, *, from_user: bool) -> list[Address]:
    """Return the checked addresses to connect to. Using exactly these defeats DNS rebinding."""
    literal = _parse_ip_literal(host)
    if literal is not None and _is_allowed_loopback(literal):
        return [literal]
    if from_user and (_is_local_name(host) if literal is None else not is_public(literal)):
        raise BlockedUrlError("The URL must lead to a public address.")
    if not settings.OUTBOUND_ALLOW_INTERNET:
        raise UnreachableError("This demo reaches only its own machine. Start it with --online.")
    addresses = [literal] if literal else resolve(host)
    if from_user and not all(is_public(address) for address in addresses):
        raise BlockedUrlError("The URL must lead to a public address.")
    return addresses


def check_user_url(url: str) -> None:
    """Refuse a URL that is known to be bad. One whose name is not in DNS yet may still be good."""
    parsed = parse_url(url, from_user=True)
    with suppress(UnreachableError), waiting_for_host(USERS_HOSTS):
        addresses_for(parsed.raw_host.decode(), from_user=True)


def is_public(address: Address) -> bool:
    if isinstance(address, IPv6Address) and address not in _GLOBAL_UNICAST:
        return False
    in_special_range = any(address in network for network in _NOT_PUBLIC)
    return address.is_global and not address.is_multicast and not in_special_range


def _parse_ip_literal(host: str) -> Address | None:
    """Parse a host as an IP address, including forms such as `0x7f.1` that resolvers accept."""
    host = host.rstrip(".")
    if host == "localhost":
        return IPv4Address("127.0.0.1")
    with suppress(ValueError):
        return ip_address(host)
    with suppress(OSError, ValueError):
        return IPv4Address(inet_aton(host))
    return None


def _is_local_name(host: str) -> bool:
    host = host.rstrip(".")
    return "." not in host or host.endswith(_LOCAL_SUFFIXES)


def _is_allowed_loopback(address: Address | None) -> bool:
    return settings.OUTBOUND_ALLOW_LOOPBACK and address is not None and address.is_loopback
