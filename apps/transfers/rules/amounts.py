"""Rules about how much goes without a look."""

from collections.abc import Mapping
from datetime import timedelta

from django.conf import settings
from django.db.models import QuerySet, Sum
from django.utils import timezone

from apps.core.formats.money import format_money
from apps.transfers.models import SENT_STATUSES, RailTransfer
from apps.transfers.rules.accounts import account_hashes

# Transfers to one person's account within this time count as one, so splitting gains nothing.
SPLIT_WINDOW = timedelta(days=7)


def with_recent_cents(transfer: RailTransfer, account: Mapping[str, str] | None) -> int:
    """Return the amount, plus what the same account has lately been sent without a look."""
    recent = _unseen(SPLIT_WINDOW).filter(account_hash__in=account_hashes(account))
    return transfer.amount_cents + _total(recent.exclude(pk=transfer.pk))


def over_limit(transfer: RailTransfer, counted_cents: int) -> dict[str, str]:
    limit_cents = settings.TRANSFER_LIMIT_CENTS
    if transfer.kind == RailTransfer.Kind.REFUND:
        limit_cents = min(limit_cents, settings.TRANSFER_REFUND_LIMIT_CENTS)
    if counted_cents <= limit_cents:
        return {}
    what = "It is"
    if counted_cents > transfer.amount_cents:
        what = "With this week’s other transfers to the account, it is"
    return {"limit": f"{what} over the limit of {format_money(limit_cents, transfer.currency)}."}


def over_daily_limit(transfer: RailTransfer) -> dict[str, str]:
    """Flag what would pass the day's limit. The caller holds the rail's lock."""
    limit_cents = settings.TRANSFER_DAILY_LIMIT_CENTS
    if _total(_unseen(timedelta(days=1))) + transfer.amount_cents <= limit_cents:
        return {}
    limit = format_money(limit_cents, transfer.currency)
    return {"daily_limit": f"It would take the last 24 hours’ transfers past {limit}."}


def _unseen(period: timedelta) -> QuerySet[RailTransfer]:
    return RailTransfer.objects.filter(
        status__in=SENT_STATUSES, sent_at__gt=timezone.now() - period, released_by=None
    )


def _total(transfers: QuerySet[RailTransfer]) -> int:
    return int(transfers.aggregate(total=Sum("amount_cents", default=0))["total"])
