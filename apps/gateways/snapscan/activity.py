"""Reads a settlement from the SnapScan payments that share a statement reference."""

from datetime import UTC, date, timedelta
from typing import Any

from django.utils import timezone

from apps.gateways.account import PARSING_ERRORS
from apps.gateways.activity import Settlement
from apps.gateways.rows import local_time, printable, valid_id

# A deposit follows its payments by two business days, which a long weekend stretches.
MAX_SETTLEMENT_DELAY = timedelta(days=6)

_SIGNS = {"payment": 1, "refund": -1}


def statement_references(rows: list[Any]) -> list[str]:
    return sorted({str(row["statementReference"]) for row in rows if row.get("statementReference")})


def read_batch(reference: str, rows: list[Any]) -> Settlement:
    """Return the batch's payments less its refunds. Only the bank's line will show the fee.

    SnapScan does not date a deposit, so it gets the day of its newest payment or refund.
    """
    days: list[date] = []
    payment_ids: list[str] = []
    cents = unreadable_count = 0
    # Whether the filter matches exactly is not documented.
    for row in (row for row in rows if str(row.get("statementReference")) == reference):
        try:
            if row["status"] in ("pending", "error"):
                continue
            row_id, sign, total = (
                valid_id(row["id"]),
                _SIGNS[row["transactionType"]],
                row["totalAmount"],
            )
            if row["status"] != "completed" or type(total) is not int or abs(total) >= 10**15:
                raise ValueError("not a completed amount")
            days.append(local_time(row["date"], assumed_zone=UTC).date())
        except PARSING_ERRORS:
            unreadable_count += 1
            continue
        cents += sign * abs(total)
        if sign > 0:
            payment_ids.append(row_id)
    return Settlement(
        printable(reference),
        max(days, default=timezone.localdate()),
        cents,
        bank_reference=printable(reference),
        fee_is_unknown=True,
        payment_ids=tuple(sorted(payment_ids)),
        problem=_problem(cents, unreadable_count),
    )


def _problem(cents: int, unreadable_count: int) -> str:
    if unreadable_count:
        return f"We cannot read {unreadable_count} of its payments, which its amount leaves out."
    return "" if cents > 0 else "Its payments come to no more than its refunds."
