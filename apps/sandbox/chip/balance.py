"""Simulates the balance of an account at CHIP, and the settlements that it does not list."""

from collections.abc import Iterator
from datetime import datetime

from apps.sandbox import clock, settlements
from apps.sandbox.records import Record, records
from apps.sandbox.settlements import Movement, Names, Schedule


def company_balance(*, is_test: bool) -> Record:
    """Return an account's balance as the API shows it. A test account is never settled."""
    movements = list(_movements(is_test=is_test))
    settled_cents = 0 if is_test else sum(each["cents"] for each in settlements.made_by("chip"))
    gross_cents = sum(each.cents for each in movements) - settled_cents
    fees_cents = sum(each.fee_cents for each in movements)
    reserved_cents = sum(each.cents for each in movements if each.is_held)
    return {
        "gross_balance": gross_cents,
        "balance": gross_cents - fees_cents,
        "available_balance": gross_cents - fees_cents - reserved_cents,
        "reserved": reserved_cents,
        "pending_outgoing": 0,
        "fee_sell": fees_cents,
    }


def _movements(*, is_test: bool = False) -> Iterator[Movement]:
    for purchase in records("chip-purchases").where(is_test=is_test, marked_as_paid=False):
        if not (payment := purchase["payment"]):
            continue
        reserve_cents, paid_at = payment["pending_amount"], _moment(payment["paid_on"])
        cents = payment["amount"] - reserve_cents
        yield Movement(purchase["id"], paid_at, cents, payment["fee_amount"])
        if reserve_cents:
            freed_at = _moment(payment["pending_unfreeze_on"])
            yield Movement(f"{purchase['id']}:reserve", freed_at, reserve_cents, is_reserve=True)
    for returned in records("chip-returns").where(is_test=is_test):
        yield Movement(returned["id"], _moment(returned["on"]), -returned["cents"])


def _moment(timestamp: int) -> datetime:
    return datetime.fromtimestamp(timestamp, clock.ZONE)


def _name(number: int, at: datetime) -> Names:
    return Names(str(number), "IBG CREDIT CHIP IN SDN BHD")


SCHEDULE = Schedule("chip", _movements, _name, hold_days=2, currency="MYR")
