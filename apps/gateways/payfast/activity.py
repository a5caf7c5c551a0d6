"""Reads fees, payouts and the wallet's balance from PayFast's account history."""

from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, datetime
from itertools import groupby
from typing import NamedTuple
from zoneinfo import ZoneInfo

from apps.gateways.account import PARSING_ERRORS
from apps.gateways.activity import Activity, ActivityLine, LineKind, Settlement
from apps.gateways.base import exact_cents
from apps.gateways.rows import ContentIds, local_time, printable, unreadable_line

Row = dict[str, str]

_ZONE = ZoneInfo("Africa/Johannesburg")
# A refund has only its payment's id, so that is not enough.
_IDENTIFYING_COLUMNS = ("Date", "Type", "Sign", "Gross", "PF Payment ID")
_SIGNS = {"CREDIT": 1, "DEBIT": -1}
# The rows that we know, and what their fee is for. PayFast publishes no full list.
_FEE_KINDS = {
    ("FUNDS_RECEIVED", "CREDIT"): LineKind.PAYMENT_FEE,
    ("REFUND", "DEBIT"): LineKind.REFUND_FEE,
    ("CHARGEBACK", "DEBIT"): LineKind.DISPUTE_FEE,
    ("PAYOUT", "DEBIT"): LineKind.SETTLEMENT_FEE,
}
_METHODS = {
    **dict.fromkeys(("cc", "dc", "credit card", "debit card"), "card"),
    **dict.fromkeys(("ef", "eft", "instant eft"), "EFT"),
    "cp": "Capitec Pay",
}


class _Amounts(NamedTuple):
    # Above zero comes into the wallet.
    gross_cents: int
    # Above zero was charged.
    fee_cents: int


def read_activity(pages: Iterable[list[Row]], since: date) -> Activity:
    rows = _without_repeats(pages)
    if rows and not {"Date", "Fee"}.issubset(rows[0]):
        raise ValueError("a history with no dates or no fees")
    activity = Activity(balance_cents=_closing_balance(rows))
    ids = ContentIds()
    for row in rows:
        row_id, day = ids.next_id(*map(row.get, _IDENTIFYING_COLUMNS)), None
        try:
            if (day := _time(row).date()) >= since:
                _add_row(activity, row_id, row, day)
        except PARSING_ERRORS:
            label = f"PayFast's {row['Type']} row {row['PF Payment ID']}"
            activity.lines.append(unreadable_line(row_id, label, day))
    return activity


def _without_repeats(pages: Iterable[list[Row]]) -> list[Row]:
    """Join the pages. A new row can push the last of one page onto the next as well."""
    rows: list[Row] = []
    seen: set[str] = set()
    for page in pages:
        rows += [row for row in page if repr(row) not in seen]
        seen.update(repr(row) for row in page if row.get("Balance"))
    return rows


def _add_row(activity: Activity, row_id: str, row: Row, day: date) -> None:
    gross_cents, fee_cents = _amounts(row)
    fee_kind = _FEE_KINDS.get((row["Type"], row["Sign"]), LineKind.OTHER_FEE)
    provider_id, funding_type = printable(row["PF Payment ID"]), row.get("Funding Type", "")
    is_withdrawal = row["Type"] in ("PAYOUT", "FUNDS_SENT")

    def add_line(part: str, kind: LineKind, cents: int) -> None:
        line = ActivityLine(
            f"{row_id}:{part}",
            kind,
            day,
            cents,
            payment_id="" if is_withdrawal else provider_id,
            reference=printable(row["M Payment ID"]),
            method=_METHODS.get(funding_type.lower(), printable(funding_type, 30)),
            description=printable(f"{row['Type']} {provider_id}".strip()),
        )
        activity.lines.append(line)

    if fee_kind == LineKind.SETTLEMENT_FEE:
        activity.settlements.append(Settlement(provider_id or row_id, day, -gross_cents))
    elif fee_kind == LineKind.OTHER_FEE and gross_cents:
        add_line("gross", LineKind.UNEXPLAINED, -gross_cents)
    if fee_cents or fee_kind == LineKind.PAYMENT_FEE:
        add_line("fee", fee_kind, fee_cents)


def _time(row: Row) -> datetime:
    return local_time(row["Date"], assumed_zone=_ZONE)


def _amounts(row: Row) -> _Amounts:
    gross_cents = _SIGNS[row["Sign"]] * abs(exact_cents(row["Gross"]))
    return _Amounts(gross_cents, -exact_cents(row["Fee"] or 0))


def _closing_balance(rows: list[Row]) -> int | None:
    """Return the newest row's balance, or None if that is in doubt.

    Of the rows in one second, the newest left the balance that none of them started from. If they
    cancel out, the balance is the one from before that second.
    """
    with suppress(*PARSING_ERRORS):
        for _second, group in groupby(sorted(rows, key=_time, reverse=True), key=_time):
            tied = list(group)
            after = [exact_cents(row["Balance"]) for row in tied]
            if len(set(after)) == 1:
                return after[0]
            before = [
                balance_cents - amounts.gross_cents + amounts.fee_cents
                for balance_cents, amounts in zip(after, map(_amounts, tied), strict=True)
            ]
            if ends := list(Counter(after) - Counter(before)):
                return ends[0] if len(ends) == 1 else None
    return None
