"""Simulates Paystack's settlements. Refunds and lost disputes are deducted from the next one."""

from collections.abc import Iterator
from datetime import datetime

from django.http import HttpRequest, HttpResponse

from apps.sandbox import clock
from apps.sandbox.paystack import refunds, transactions
from apps.sandbox.paystack.protocol import api_view, error, page_of, stamp
from apps.sandbox.records import Record
from apps.sandbox.settlements import Movement, Names, Schedule, made_by


@api_view("paystack")
def settlement_list(request: HttpRequest, domain: str) -> HttpResponse:
    rows = [_serialize(batch) for batch in _batches(domain)]
    return page_of(request, "Settlements retrieved", rows, "createdAt")


@api_view("paystack")
def settlement_transactions(request: HttpRequest, domain: str, settlement_id: int) -> HttpResponse:
    batch = next((each for each in _batches(domain) if each["id"] == str(settlement_id)), None)
    if batch is None:
        return error(404, "Settlement not found")
    rows = [transactions.serialize(row) for row in _payments_in(batch)]
    return page_of(request, "Settlement transactions retrieved", rows, "created_at")


def _batches(domain: str) -> list[Record]:
    return made_by("paystack") if domain == "live" else []


def _payments_in(batch: Record) -> list[Record]:
    return list(filter(None, map(transactions.store().get, batch["movement_ids"])))


def _serialize(batch: Record) -> Record:
    at = clock.parse(batch["at"])
    gross_cents = sum(row["amount"] for row in _payments_in(batch))
    net_cents = gross_cents - batch["fees_cents"]
    return {
        "id": int(batch["id"]),
        "domain": "live",
        "status": "success",
        "currency": "ZAR",
        "total_processed": gross_cents,
        "total_fees": batch["fees_cents"],
        "total_amount": net_cents,
        "deductions": net_cents - batch["cents"] or None,
        "effective_amount": batch["cents"],
        "settlement_date": f"{at.date()}T00:00:00.000Z",
        "createdAt": stamp(at),
        "updatedAt": stamp(at),
    }


def _movements() -> Iterator[Movement]:
    for row in transactions.store().where(domain="live"):
        if row["status"] in transactions.PAID:
            yield Movement(str(row["id"]), clock.parse(row["paid_at"]), row["amount"], row["fees"])
    for row in refunds.store().where(domain="live", status="processed"):
        yield Movement(f"refund-{row['id']}", clock.parse(row["updatedAt"]), -row["amount"])


def _name(number: int, at: datetime) -> Names:
    return Names(str(9_000_000 + number), "PAYSTACK SETTLEMENT")


SCHEDULE = Schedule("paystack", _movements, _name, hold_days=2, takes_fees_at_settlement=True)
