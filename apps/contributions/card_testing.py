"""Slows down whoever tries stolen cards on a board, by counting card checkouts that go unpaid.

A class on one Wi-Fi starts as many checkouts as a thief does, but pays them. So a paid checkout
stops counting, and excuses two others. Refused attempts are not counted, or a thief could keep a
board shut for nothing.

The counts come from the database. Redis holds only which address started which checkout, and
while it is down every address counts as new.
"""

import logging
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, timedelta
from ipaddress import ip_network

from django.conf import settings
from django.db.models import Count, Min, Q, QuerySet
from django.utils import timezone
from django.utils.crypto import salted_hmac
from django_redis import get_redis_connection
from redis import RedisError

from apps.boards.models import DreamBoard
from apps.contributions.models import Contribution, PaymentStatus
from apps.core.modes import Mode
from apps.gateways import registry

logger = logging.getLogger(__name__)

EXCUSED_PER_PAYMENT = 2
# While a board is over its limit: what one address may leave unpaid, and all of them in a minute.
SLOWED_PER_ADDRESS = 3
SLOWED_PER_MINUTE = 10
_MINUTE = timedelta(minutes=1)


@dataclass(frozen=True)
class _Counts:
    paid: int = 0
    unpaid: int = 0
    oldest_unpaid_at: datetime | None = None

    def reach(self, limit: int) -> bool:
        return self.unpaid - EXCUSED_PER_PAYMENT * self.paid >= limit

    def wait(self, period: timedelta) -> timedelta:
        """Return the time until the oldest unpaid checkout is `period` old."""
        now = timezone.now()
        return max((self.oldest_unpaid_at or now) + period - now, timedelta(seconds=1))


def takes_cards(provider: str) -> bool:
    gateway = registry.PROVIDERS.get(provider)
    return gateway is not None and gateway.has_chargebacks


def wait_before_checkout(board: DreamBoard, address: str) -> timedelta | None:
    """Return how long an address must wait to start a card checkout on a board, if it must."""
    if board.mode != Mode.LIVE:  # no real card can be tried
        return None
    now, window = timezone.now(), _window()
    recent = _card_checkouts(board).filter(created_at__gt=now - window)
    own_ids = _started_from(board, address)
    own = _count(recent.filter(pk__in=own_ids)) if own_ids else _Counts()
    if own.reach(settings.UNPAID_CHECKOUTS_PER_ADDRESS):
        return own.wait(window)
    if not _count(recent).reach(settings.UNPAID_CHECKOUTS_PER_BOARD):
        return None
    logger.warning("Card checkouts are slowed on board %s: too many are unpaid.", board.pk)
    if own.reach(SLOWED_PER_ADDRESS):
        return own.wait(window)
    if own.paid:
        return None
    latest = _count(recent.filter(created_at__gt=now - _MINUTE))
    return latest.wait(_MINUTE) if latest.reach(SLOWED_PER_MINUTE) else None


def remember_checkout(contribution: Contribution, address: str) -> None:
    """Note the address that started a card checkout, for as long as the checkout counts."""
    key, window = _key(contribution.board, address), _window()
    pipeline = get_redis_connection().pipeline(transaction=False)
    pipeline.zadd(key, {contribution.pk: contribution.created_at.timestamp()})
    pipeline.zremrangebyscore(key, 0, (timezone.now() - window).timestamp())
    pipeline.expire(key, window)
    with suppress(RedisError):
        pipeline.execute()


def _window() -> timedelta:
    return timedelta(minutes=settings.UNPAID_CHECKOUTS_WINDOW_MINUTES)


def _card_checkouts(board: DreamBoard) -> QuerySet[Contribution]:
    """Return the checkouts that a card could be typed into. A provider's outage makes none."""
    remote = [name for name, each in registry.PROVIDERS.items() if each.opens_checkouts_remotely]
    by_card = board.contributions.filter(provider__in=list(filter(takes_cards, registry.PROVIDERS)))
    return by_card.exclude(provider__in=remote, checkout_id="", completed_at=None)


def _count(checkouts: QuerySet[Contribution]) -> _Counts:
    is_paid = Q(status__in=[PaymentStatus.COMPLETED, PaymentStatus.REFUNDED])
    return _Counts(
        **checkouts.aggregate(
            paid=Count("pk", filter=is_paid),
            unpaid=Count("pk", filter=~is_paid),
            oldest_unpaid_at=Min("created_at", filter=~is_paid),
        )
    )


def _started_from(board: DreamBoard, address: str) -> list[str]:
    try:
        return [pk.decode() for pk in get_redis_connection().zrange(_key(board, address), 0, -1)]
    except RedisError:
        return []


def _key(board: DreamBoard, address: str) -> str:
    # One IPv6 customer has a whole /64 to choose addresses from.
    network = ip_network((address, 64 if ":" in address else 32), strict=False)
    digest = salted_hmac("card-testing", str(network), algorithm="sha256").hexdigest()[:32]
    return f"{settings.REDIS_PREFIX}:checkouts:{board.pk}:{digest}"
