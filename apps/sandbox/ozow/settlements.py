"""Simulates Ozow's settlements, which are the only place that it shows its fees."""

import uuid
from collections.abc import Iterator
from datetime import UTC, datetime

from django.http import HttpRequest, HttpResponse, JsonResponse

from apps.sandbox import clock
from apps.sandbox.ozow.api import error, money, paginate, requires_scope
from apps.sandbox.prices import Price, nearest_cent
from apps.sandbox.records import Record, accounts, records
from apps.sandbox.settlements import Movement, Names, Schedule, made_by

PRICES = {"bank": Price("1.5", minimum_cents=1_00), "card": Price("2.85", minimum_cents=1_00)}
_REFUND_PRICE = Price(fixed_cents=3_00)


@requires_scope("settlements")
def settlement_list(request: HttpRequest, site_code: str) -> HttpResponse:
    query = request.GET
    first, last = query["fromDate"][:10], query["toDate"][:10]
    rows = [
        _settlement_json(request, each)
        for each in _settlements(site_code)
        if first <= _utc_text(clock.parse(each["at"]))[:10] <= last
        and query.get("reference", each["reference"]) == each["reference"]
    ]
    return paginate(request, rows)


@requires_scope("settlements")
def settlement(request: HttpRequest, site_code: str, settlement_id: str) -> HttpResponse:
    found = _find(site_code, settlement_id)
    return JsonResponse(_settlement_json(request, found)) if found else error(404, "Not found")


@requires_scope("settlements")
def line_items(request: HttpRequest, site_code: str, settlement_id: str) -> HttpResponse:
    if (found := _find(site_code, settlement_id)) is None:
        return error(404, "Not found")
    by_id = {movement.id: movement for movement in _movements()}
    return paginate(request, [_line_json(by_id[each]) for each in found["movement_ids"]])


def _live_site_code() -> str:
    return str(accounts("ozow")["live"]["site_code"])


def _settlements(site_code: str) -> list[Record]:
    return made_by("ozow") if site_code == _live_site_code() else []


def _find(site_code: str, settlement_id: str) -> Record | None:
    return next((each for each in _settlements(site_code) if each["id"] == settlement_id), None)


def _movements() -> Iterator[Movement]:
    """Yield the payments and refunds. Fees are unrounded, so a total can differ from its lines."""
    for row in records("ozow-transactions").where(site_code=_live_site_code()):
        if row["status"] in ("Successful", "Refunded") and not row.get("is_test"):
            fee = PRICES[row.get("method", "bank")].exact_fee(row["cents"])
            yield Movement(row["id"], clock.parse(row["date"]), row["cents"], fee)
    for row in records("ozow-refunds").where(site_code=_live_site_code(), status="Complete"):
        at = clock.parse(row.get("finished") or row["date"])
        yield Movement(row["id"], at, -row["cents"], _REFUND_PRICE.exact_fee())


def _name(number: int, at: datetime) -> Names:
    reference = f"OZS{at:%y%m%d}{number:04d}"
    return Names(str(uuid.uuid4()), f"OZOW SETTLEMENT {reference}", reference)


def _utc_text(moment: datetime) -> str:
    return f"{moment.astimezone(UTC):%Y-%m-%dT%H:%M:%SZ}"


def _settlement_json(request: HttpRequest, found: Record) -> Record:
    url = request.build_absolute_uri(f"/ozow/v1/settlements/{found['id']}")
    total = len(found["movement_ids"])
    refunds = sum(records("ozow-refunds").get(each) is not None for each in found["movement_ids"])
    counts = {"total": total, "transaction": total - refunds, "refund": refunds}
    return {
        "id": found["id"],
        "reference": found["reference"],
        "date": _utc_text(clock.parse(found["at"])),
        "totalSettlement": money(found["cents"]),
        "totalFees": money(found["fees_cents"]),
        "lineItemCounts": {**counts, "adjustment": 0, "payout": 0},
        "links": {"self": url, "lineItems": f"{url}/lineitems"},
    }


def _line_json(movement: Movement) -> Record:
    refund = records("ozow-refunds").get(movement.id)
    transaction_id = refund["transaction_id"] if refund else movement.id
    transaction = records("ozow-transactions").get(transaction_id) or {}
    fee_cents = nearest_cent(movement.fee_cents)
    return {
        "id": movement.id,
        "type": "refund" if refund else "transaction",
        "siteCode": transaction["site_code"],
        "reference": transaction["reference"],
        "amount": money(movement.cents),
        "fee": money(fee_cents),
        "settlementAmount": money(movement.cents - fee_cents),
        "date": _utc_text(movement.at),
    }


SCHEDULE = Schedule("ozow", _movements, _name, hold_days=1, takes_fees_at_settlement=True)
