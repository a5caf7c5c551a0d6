"""Simulates SnapScan's deposits. Its fee comes off each one, and its API never shows it."""

from collections.abc import Iterator
from datetime import datetime

from apps.sandbox import clock, settlements
from apps.sandbox.prices import Price
from apps.sandbox.records import Record, accounts, records
from apps.sandbox.settlements import Movement, Names, Schedule

_PRICE = Price("2.95")


def with_statement_references(rows: list[Record]) -> list[Record]:
    """Return the payments, each with the reference of the deposit that settled it, if any."""
    references = {
        movement_id: batch["reference"]
        for batch in settlements.made_by("snapscan")
        for movement_id in batch["movement_ids"]
    }
    return [{**row, "statementReference": references.get(str(row["id"]))} for row in rows]


def _movements() -> Iterator[Movement]:
    snap_code = accounts("snapscan")["live"]["snap_code"]
    for row in records("snapscan-payments").where(snapCode=snap_code, status="completed"):
        at, cents = clock.parse(row["date"]), row["totalAmount"]
        if row["transactionType"] == "refund":
            yield Movement(str(row["id"]), at, -cents)
        else:
            yield Movement(str(row["id"]), at, cents, _PRICE.fee_cents(cents))


def _name(number: int, at: datetime) -> Names:
    reference = f"SNAP{at:%y%m%d}{number:04d}"
    return Names(reference, f"SNAPSCAN {reference}", reference)


SCHEDULE = Schedule("snapscan", _movements, _name, hold_days=2, takes_fees_at_settlement=True)
