"""Watches a rail's balance, and tells finance how much to add when it is short."""

from contextlib import suppress
from dataclasses import dataclass
from datetime import timedelta

from django.db.models import Count, Q, QuerySet, Sum
from django.utils import timezone

from apps.accounts.models import User
from apps.core.mail import queue_mail
from apps.core.models import Mail
from apps.core.web.links import absolute_url
from apps.gateways.rails import Rail
from apps.gateways.types import GatewayError
from apps.transfers.models import RailState, RailTransfer, TransferStatus, Wait
from apps.transfers.transitions import wake

# How often a short balance is read again.
MAX_AGE = timedelta(seconds=20)


@dataclass(frozen=True)
class Shortfall:
    count: int
    # What to pay in, so that after the top-up's own price it covers these transfers and their fees.
    top_up_cents: int
    # The same, with every other transfer that is scheduled.
    top_up_for_all_cents: int


def covers(rail: Rail, transfer: RailTransfer) -> bool:
    """Return whether the balance covers a transfer and its fee. This may make a network call."""
    return read_balance(rail) >= transfer.amount_cents + rail.fee_cents


def watch_balance(rail: Rail) -> None:
    """While transfers wait for money, wake those that it now covers, or else tell finance."""
    if not waiting_for_balance().exists():
        return
    read_at = RailState.objects.of(rail.name).balance_read_at
    if read_at is None or timezone.now() >= read_at + MAX_AGE:
        with suppress(GatewayError):
            _wake_covered(rail, read_balance(rail))
    if waiting_for_balance().exists():
        _ask_for_top_up(rail)


def _wake_covered(rail: Rail, left_cents: int) -> None:
    covered = []
    for pk, cents in waiting_for_balance().order_by("created_at").values_list("pk", "amount_cents"):
        if cents + rail.fee_cents <= left_cents:
            left_cents -= cents + rail.fee_cents
            covered.append(pk)
    waiting_for_balance().filter(pk__in=covered).update(waits_for="")
    wake(RailTransfer.objects.filter(pk__in=covered))


def read_balance(rail: Rail) -> int:
    cents = rail.balance_cents()
    read = {"balance_cents": cents, "balance_read_at": timezone.now()}
    RailState.objects.filter(pk=rail.name).update(**read)
    return cents


def waiting_for_balance() -> QuerySet[RailTransfer]:
    unsent = (TransferStatus.SCHEDULED, TransferStatus.SENDING)
    return RailTransfer.objects.filter(status__in=unsent, waits_for=Wait.BALANCE)


def shortfall(rail: Rail) -> Shortfall:
    balance_cents = RailState.objects.of(rail.name).balance_cents or 0
    waiting = waiting_for_balance()

    def top_up_for(transfers: QuerySet[RailTransfer]) -> int:
        total = transfers.aggregate(cents=Sum("amount_cents", default=0), count=Count("pk"))
        # A price that is higher than we think must not leave ops with "add R0".
        short_cents = max(1, total["cents"] + total["count"] * rail.fee_cents - balance_cents)
        kept_basis_points = 10_000 - rail.top_up_basis_points
        return int(-(-short_cents * 100 // kept_basis_points) * 100)  # up, to whole rand

    scheduled = RailTransfer.objects.filter(status=TransferStatus.SCHEDULED)
    return Shortfall(waiting.count(), top_up_for(waiting), top_up_for(waiting | scheduled))


def _ask_for_top_up(rail: Rail) -> None:
    """Mail finance about a short balance, once a day."""
    prefix = f"top-up:{rail.name}:{timezone.localdate()}"
    if Mail.objects.filter(key__startswith=prefix).exists():
        return
    finance = User.objects.filter(
        Q(groups__name="finance") | Q(is_superuser=True), is_staff=True, is_active=True
    )
    context = {
        "rail": rail.label,
        "currency": rail.currency,
        "shortfall": shortfall(rail),
        "url": absolute_url("admin:index"),
    }
    for user in finance.distinct():
        queue_mail(key=f"{prefix}:{user.pk}", to=user.email, template="top_up", context=context)
