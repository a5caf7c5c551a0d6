"""Limits that are counted in the database, so that they hold while Redis is down."""

from dataclasses import dataclass
from datetime import timedelta
from ipaddress import ip_network

from django.db import transaction
from django.db.models import F
from django.http import HttpRequest
from django.utils import timezone

from apps.accounts.models import UsageCounter
from apps.core.encryption import keyed_hashes
from apps.core.web.rate_limits import RateLimitError


@dataclass(frozen=True)
class UsageLimit:
    """At most `maximum` for each key, in a window that opens with its first use."""

    name: str
    maximum: int
    window: timedelta

    @transaction.atomic
    def consume(self, key: str = "all", amount: int = 1) -> None:
        """Count a use, or raise `RateLimitError` and count nothing."""
        now = timezone.now()
        counter, _ = UsageCounter.objects.select_for_update().get_or_create(
            key=self._hash(key), defaults={"expires_at": now}
        )
        if counter.expires_at <= now:
            counter.used, counter.expires_at = 0, now + self.window
        counter.used += amount
        if counter.used > self.maximum:
            raise RateLimitError(wait_seconds=int((counter.expires_at - now).total_seconds()) + 1)
        counter.save()

    def give_back(self, key: str) -> None:
        UsageCounter.objects.filter(key=self._hash(key), used__gt=0).update(used=F("used") - 1)

    def _hash(self, key: str) -> str:
        return keyed_hashes(f"usage:{self.name}", key)[0]


def network_of(request: HttpRequest) -> str:
    """Return the client's address, or for IPv6 the /64 that one household has to itself."""
    address = request.META["REMOTE_ADDR"].partition("%")[0]
    return str(ip_network(f"{address}/{64 if ':' in address else 32}", strict=False))
