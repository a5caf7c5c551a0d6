"""Reads one of Ozow's settlements, and the fees and reserves among its line items.

Ozow does not document the signs of outgoing lines, so a line's type gives its direction.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import UTC
from typing import Any, NamedTuple

from apps.core.formats.money import format_decimal
from apps.gateways.account import PARSING_ERRORS
from apps.gateways.activity import Activity, ActivityLine, LineKind, Settlement
from apps.gateways.base import exact_cents
from apps.gateways.rows import ContentIds, local_time, printable, valid_id


class _Type(NamedTuple):
    # 1 is money in, -1 is money out, and 0 is either.
    direction: int
    # None for a guest's money, which is booked with the payment.
    amount_kind: LineKind | None
    fee_kind: LineKind = LineKind.OTHER_FEE


_TYPES = {
    "transaction": _Type(1, None, LineKind.PAYMENT_FEE),
    "refund": _Type(-1, None, LineKind.REFUND_FEE),
    "returnedrefund": _Type(1, None, LineKind.REFUND_FEE),
    "payout": _Type(-1, LineKind.UNEXPLAINED),
    "returnedpayout": _Type(1, LineKind.UNEXPLAINED),
    "fee": _Type(-1, LineKind.OTHER_FEE),
    "chargebackwithheld": _Type(-1, LineKind.RESERVE, LineKind.DISPUTE_FEE),
    "chargebackreleased": _Type(1, LineKind.RESERVE, LineKind.DISPUTE_FEE),
    "reservewithheld": _Type(-1, LineKind.RESERVE),
    "reservereleased": _Type(1, LineKind.RESERVE),
}
_UNKNOWN_TYPE = _Type(0, LineKind.UNEXPLAINED)
# On these, and on unknown types, a fee below zero is one that was given back.
_REVERSALS = ("returnedrefund", "returnedpayout", "chargebackreleased", "reservereleased")


@dataclass(frozen=True)
class _Item:
    id: str
    type_name: str
    type: _Type
    # Above zero adds to the settlement.
    cents: int
    fee_cents: int
    reference: str
    description: str


def read_settlement(summary: Any) -> Settlement:
    return Settlement(
        valid_id(summary["id"]),
        local_time(summary["date"], assumed_zone=UTC).date(),
        _cents(summary["totalSettlement"]),
        bank_reference=printable(summary.get("reference")),
    )


def read_activity(summary: Any, rows: list[Any], site_code: str) -> Activity:
    """Return a settlement with its lines, which are all dated on its day."""
    settlement, total_fees_cents = read_settlement(summary), abs(_cents(summary["totalFees"]))
    items, unreadable_count = _read_items(rows, site_code)
    if unreadable_count:
        # The totals cannot be checked, and what looks like rounding would be the missing fees.
        problem = f"We cannot read {unreadable_count} of its {len(rows)} lines."
        return Activity(list(_lines(settlement, items)), [replace(settlement, problem=problem)])

    items = min(items, _adjustments_as_debits(items), key=lambda each: abs(_gap(settlement, each)))
    gap_cents = _gap(settlement, items)
    rounding_cents = total_fees_cents - sum(item.fee_cents for item in items)
    # Whether totalFees counts the lines that are themselves fees is not documented.
    fee_lines_cents = -sum(item.cents for item in items if item.type_name == "fee")
    rounding_cents = min(rounding_cents, rounding_cents - fee_lines_cents, key=abs)

    tolerance_cents = len(items) + 1
    if abs(gap_cents) > tolerance_cents:
        lines_total = format_decimal(settlement.cents + gap_cents)
        problem = f"Its lines come to {lines_total}, not {format_decimal(settlement.cents)}."
        settlement = replace(settlement, problem=problem)
    elif abs(rounding_cents) > tolerance_cents:
        problem = f"Its total fee is {format_decimal(rounding_cents)} away from its lines' fees."
        settlement = replace(settlement, problem=problem)
    else:
        # The same, unless the totals are rounded apart. What was paid is then what counts.
        rounding_cents = gap_cents
    lines = list(_lines(settlement, items))
    if rounding_cents:
        line_id = f"{settlement.id}:rounding"
        lines.append(ActivityLine(line_id, LineKind.ROUNDING, settlement.day, rounding_cents))
    return Activity(lines, [settlement])


def _read_items(rows: list[Any], site_code: str) -> tuple[list[_Item], int]:
    """Return the line items that can be read, and how many cannot."""
    items = []
    for row in rows:
        try:
            items.append(_read_item(row, site_code))
        except PARSING_ERRORS:
            continue
    return items, len(rows) - len(items)


def _read_item(row: Any, site_code: str) -> _Item:
    name = printable(row["type"].lower(), 30)
    line_type = _TYPES.get(name, _UNKNOWN_TYPE)
    if line_type.amount_kind is None and (row.get("siteCode") or site_code) != site_code:
        # Another site's payments share the settlement, and nothing else books them.
        line_type = _Type(line_type.direction, LineKind.UNEXPLAINED)
    cents, fee_cents = _cents(row["amount"]), _cents(row["fee"]) if row.get("fee") else 0
    return _Item(
        valid_id(row["id"]),
        name,
        line_type,
        line_type.direction * abs(cents) or cents,
        fee_cents if name in _REVERSALS or name not in _TYPES else abs(fee_cents),
        printable(row.get("reference")),
        printable(row.get("description")) or name,
    )


def _adjustments_as_debits(items: list[_Item]) -> list[_Item]:
    """Return the other reading of lines whose type and sign do not say which way they went."""
    return [
        item if item.type.direction else replace(item, cents=-abs(item.cents)) for item in items
    ]


def _gap(settlement: Settlement, items: list[_Item]) -> int:
    """Return how many cents more the lines come to than was settled."""
    return sum(item.cents - item.fee_cents for item in items) - settlement.cents


def _lines(settlement: Settlement, items: list[_Item]) -> Iterator[ActivityLine]:
    ids = ContentIds()
    for item in items:
        # A line's id may be its transaction's, which a refund or a reserve would then share.
        line_id = ids.next_id(settlement.id, item.type_name, item.id, abs(item.cents))
        is_payment = item.type.fee_kind == LineKind.PAYMENT_FEE
        fee = ActivityLine(
            f"{line_id}:fee",
            item.type.fee_kind,
            settlement.day,
            item.fee_cents,
            payment_id=item.id if is_payment else "",
            reference=item.reference,
            description=item.description,
        )
        if item.type.amount_kind and item.cents:
            yield replace(
                fee, id=f"{line_id}:amount", kind=item.type.amount_kind, cents=-item.cents
            )
        if item.fee_cents or is_payment:
            yield fee


def _cents(money: Any) -> int:
    if money["currency"] != "ZAR":
        raise ValueError("not rand")
    return exact_cents(money["value"])
