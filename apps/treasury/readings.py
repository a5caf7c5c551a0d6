"""Reads each provider's charges, settlements and balance, and compares that with the books."""

from datetime import date, datetime, timedelta

from django.conf import settings
from django.db import transaction
from django.db.models import QuerySet, Sum
from django.utils import timezone

from apps.contributions.models import Refund
from apps.core.ids import new_id
from apps.core.modes import Mode
from apps.gateways import registry
from apps.gateways.account import ProviderAccount
from apps.gateways.activity import Activity, ActivityLine, LineKind
from apps.gateways.base import Gateway
from apps.gateways.types import BookedPayment, GatewayError
from apps.ledger import services as ledger
from apps.ledger.accounts import Kind
from apps.treasury import charges, rail_transfers, settlements
from apps.treasury.models import BankLine, CashBook, ProviderLine, ProviderReading

# A provider can list a line some days after the date that it gives it.
OVERLAP = timedelta(days=7)
# The rest wait for the next reading.
MAX_LOOKUPS = 5_000
RETENTION = timedelta(days=90)


def live_gateways() -> list[Gateway]:
    return [gateway for gateway in registry.configured(Mode.LIVE) if not gateway.setup_problems()]


def live_accounts() -> list[ProviderAccount]:
    """Return every account that is read: the gateways', and the balances of the rails in use."""
    return [*live_gateways(), *rail_transfers.rails_in_use()]


def successful_readings(provider: str) -> QuerySet[ProviderReading]:
    return ProviderReading.objects.filter(provider=provider, error="").order_by("created_at")


def compared_readings(provider: str) -> QuerySet[ProviderReading]:
    """Return the readings that set the provider's own figure against the books'."""
    return successful_readings(provider).exclude(unlisted_cents=None)


def is_due(account: ProviderAccount) -> bool:
    since = timezone.now() - timedelta(minutes=settings.PROVIDER_READING_MINUTES)
    return not ProviderReading.objects.filter(provider=account.name, created_at__gt=since).exists()


def read_provider(gateway: Gateway) -> ProviderReading:
    """Book what a provider reports. A failure is stored, and the proof names it."""
    book, last = CashBook.objects.get(), successful_readings(gateway.name).last()
    read_from = last.created_at if last else book.opened_at
    since = max(book.opening_day, timezone.localdate(read_from) - OVERLAP)
    reading = ProviderReading(provider=gateway.name, currency=gateway.currency)
    payments, booked_before = _payments_to_look_up(gateway, read_from), _booked_cents(gateway)
    try:
        activity = gateway.activity(since, payments)
    except GatewayError as error:
        reading.error = str(error).replace("\x00", "")
        reading.save()
        return reading
    with transaction.atomic():
        book = CashBook.objects.lock()
        # A payment that came during the reading may be on either side of the provider's figure.
        is_comparable = activity.balance_cents is not None and booked_before == _booked_cents(
            gateway
        )
        # A fee that could not be read would look like a settlement.
        is_comparable &= not any(line.id.startswith("unreadable:") for line in activity.lines)
        _store(gateway, activity, first_day=book.opening_day)
        if is_comparable:
            reading.stated_cents, reading.booked_cents = (
                activity.balance_cents,
                _booked_cents(gateway),
            )
            missing_cents = reading.booked_cents - (reading.stated_cents or 0)
            reading.unlisted_cents = missing_cents + received_from(gateway.name)
        reading.save()
    return reading


def received_from(provider: str) -> int:
    """Return the total of the bank lines that were matched to a provider's balance itself."""
    lines = BankLine.objects.filter(provider=provider).exclude(provider="")
    return int(
        lines.aggregate(total=Sum("cents", default=0) + Sum("fee_cents", default=0))["total"]
    )


def delete_old_readings() -> None:
    ProviderReading.objects.filter(created_at__lt=timezone.now() - RETENTION).delete()


def _booked_cents(gateway: Gateway) -> int:
    return sum(_held_in(kind, gateway) for kind in (Kind.PROVIDER, Kind.PROVIDER_RESERVE))


def _held_in(kind: Kind, gateway: Gateway) -> int:
    return -ledger.balance(kind.of(gateway.name), entry__mode=Mode.LIVE, unit=gateway.currency)


def _payments_to_look_up(gateway: Gateway, read_from: datetime) -> list[BookedPayment]:
    """List the payments whose fee is an estimate, or that have had a refund lately."""
    with transaction.atomic():
        charges.estimate_fees(gateway, since=CashBook.objects.lock().unchecked_since)
    estimated = ProviderLine.objects.filter(provider=gateway.name, is_estimate=True)
    refunds = Refund.objects.filter(completed_at__gte=read_from - timedelta(hours=2))
    wanted = {
        *estimated.values_list("payment", flat=True),
        *refunds.values_list("payment", flat=True),
    }
    payments = charges.payments_at(gateway).in_bulk(sorted(wanted)[:MAX_LOOKUPS])
    return [payment.as_booked_payment() for payment in payments.values()]


def _store(gateway: Gateway, activity: Activity, *, first_day: date) -> None:
    charges.store_lines(gateway, [line for line in activity.lines if line.day >= first_day])
    for settlement in activity.settlements:
        if settlement.day >= first_day:
            settlements.store_settlement(gateway, settlement)
    if activity.reserved_cents is not None:
        change_cents = activity.reserved_cents - _held_in(Kind.PROVIDER_RESERVE, gateway)
        change = ActivityLine(
            new_id("reserve"), LineKind.RESERVE, timezone.localdate(), change_cents
        )
        charges.store_lines(gateway, [change] if change_cents else [])
