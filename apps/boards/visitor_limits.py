"""Limits on what the wizard does for visitors who have not signed in.

A cookie costs nothing and a mobile network shares its addresses, so there are limits by network
address and for all visitors together. None of them touches a parent who is signed in.
"""

from datetime import timedelta

from django.db import transaction
from django.http import HttpRequest

from apps.accounts.browsers import ensure_browser_key
from apps.accounts.usage import UsageLimit, network_of

_HOUR = timedelta(hours=1)
_MB = 1024 * 1024

DRAFTS_PER_NETWORK = UsageLimit("network-drafts", 60, _HOUR)
DRAFTS = UsageLimit("drafts", 3000, _HOUR)
PICTURES_PER_BROWSER = UsageLimit("browser-pictures", 10, timedelta(days=1))
PICTURES_PER_NETWORK = UsageLimit("network-pictures", 30, _HOUR)
BYTES_PER_NETWORK = UsageLimit("network-bytes", 150 * _MB, _HOUR)
PICTURES = UsageLimit("pictures", 600, _HOUR)
BYTES = UsageLimit("bytes", 3000 * _MB, _HOUR)
LOOKUPS_PER_NETWORK = UsageLimit("network-look-ups", 40, timedelta(minutes=10))
LOOKUPS = UsageLimit("look-ups", 600, timedelta(minutes=10))


@transaction.atomic
def count_draft(request: HttpRequest) -> None:
    DRAFTS_PER_NETWORK.consume(network_of(request))
    DRAFTS.consume()


@transaction.atomic
def count_picture(request: HttpRequest, *, size_bytes: int) -> None:
    """Count a picture before it is decoded, or raise `RateLimitError`."""
    network = network_of(request)
    PICTURES_PER_BROWSER.consume(ensure_browser_key(request))
    PICTURES_PER_NETWORK.consume(network)
    BYTES_PER_NETWORK.consume(network, size_bytes)
    PICTURES.consume()
    BYTES.consume(amount=size_bytes)


@transaction.atomic
def count_lookup(request: HttpRequest) -> None:
    LOOKUPS_PER_NETWORK.consume(network_of(request))
    LOOKUPS.consume()
