"""Settles a provider's live account into the simulated bank."""

import threading
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from fractions import Fraction
from typing import NamedTuple

from apps.sandbox import clock
from apps.sandbox.bank import ledger
from apps.sandbox.fault_injection import fault_config
from apps.sandbox.prices import nearest_cent
from apps.sandbox.records import Record, records

_lock = threading.RLock()


class Movement(NamedTuple):
    """Money into an account at a provider or, below zero, out of it. `cents` is before the fee."""

    id: str
    at: datetime
    cents: int
    fee_cents: Fraction | int = 0
    # Kept back until `at`.
    is_reserve: bool = False
    # The merchant sent it to the bank, outside the schedule.
    is_withdrawal: bool = False

    @property
    def is_held(self) -> bool:
        return self.is_reserve and self.at > clock.now()


class Names(NamedTuple):
    id: str
    bank_text: str
    reference: str = ""


@dataclass(frozen=True)
class Schedule:
    """How and when one provider settles."""

    provider: str
    # Everything that has moved the live account, but for this schedule's own settlements.
    movements: Callable[[], Iterable[Movement]]
    # Names a settlement, given its serial number and its time.
    name: Callable[[int, datetime], Names]
    # A day's payments are settled at the start of the day that is this much later.
    hold_days: int
    transit_days: int = 0
    settlement_fee_cents: int = 0
    # Otherwise each fee leaves the balance with its movement.
    takes_fees_at_settlement: bool = False
    currency: str = "ZAR"


def made_by(provider: str) -> list[Record]:
    return records(f"{provider}-settlements").where()


def settle_due(schedule: Schedule) -> None:
    """Settle each day that is old enough, dated as if it had been done on time.

    Money that has gone out since that day comes off too, as no provider pays what it no longer has.
    """
    with _lock:
        waiting = _unsettled(schedule)
        for day in sorted({each.at.date() for each in waiting if each.cents > 0}):
            due = datetime.combine(day + timedelta(days=schedule.hold_days), time.min, clock.ZONE)
            if due > clock.now():
                return
            batch = [m for m in waiting if m.at.date() <= day or (m.cents < 0 and m.at < due)]
            if _settle(schedule, batch, due):
                settled_ids = {each.id for each in batch}
                waiting = [each for each in waiting if each.id not in settled_ids]


def settle_now(schedule: Schedule) -> None:
    """Settle all but the reserve, and have the bank show whatever is on its way."""
    with _lock:
        settle_due(schedule)
        _settle(schedule, [each for each in _unsettled(schedule) if not each.is_held], clock.now())
        ledger.clear_now(f"{schedule.provider}:")


def pay_bank(schedule: Schedule, names: Names, cents: int, at: datetime) -> None:
    """Send a settlement to the bank. With the variant "lose_settlement", it never arrives."""
    if fault_config(schedule.provider).variant != "lose_settlement":
        day = at.date() + timedelta(days=schedule.transit_days)
        source = f"{schedule.provider}:{names.id}"
        ledger.add_line(schedule.currency, cents, names.bank_text, source=source, day=day)


def account_totals(schedule: Schedule) -> dict[str, int]:
    """Return the live account's balance, reserve, fees and settlements, by its own records."""
    with _lock:
        movements, waiting = list(schedule.movements()), _unsettled(schedule)
        settled = made_by(schedule.provider)
    waiting_fees_cents = _fees_cents(waiting)
    taken_cents = 0 if schedule.takes_fees_at_settlement else waiting_fees_cents
    withdrawn_cents = -sum(each.cents for each in movements if each.is_withdrawal)
    return {
        "balance_cents": sum(each.cents for each in waiting) - taken_cents,
        "reserved_cents": sum(each.cents for each in waiting if each.is_held),
        "fees_cents": sum(each["fees_cents"] for each in settled) + taken_cents,
        "settled_cents": sum(each["cents"] for each in settled) + withdrawn_cents,
        "unsettled_fees_cents": waiting_fees_cents - taken_cents,
    }


def _unsettled(schedule: Schedule) -> list[Movement]:
    settled_ids = {each for made in made_by(schedule.provider) for each in made["movement_ids"]}
    return [each for each in schedule.movements() if each.id not in settled_ids]


def _fees_cents(movements: list[Movement]) -> int:
    return nearest_cent(sum(each.fee_cents for each in movements))


def _settle(schedule: Schedule, batch: list[Movement], at: datetime) -> bool:
    """Pay the batch to the bank. Return False, and leave it, if it comes to nothing."""
    fees_cents = _fees_cents(batch) + schedule.settlement_fee_cents
    cents = sum(each.cents for each in batch) - fees_cents
    if cents <= 0:
        return False
    store = records(f"{schedule.provider}-settlements")
    names = schedule.name(len(store) + 1, at)
    store.save(
        {"id": names.id, "reference": names.reference, "at": at.isoformat(), "cents": cents},
        fees_cents=fees_cents,
        movement_ids=[each.id for each in batch],
    )
    pay_bank(schedule, names, cents, at)
    return True
