"""Says what each row of Paystack's balance ledger is.

Paystack does not document how a top-up or a charge appears there, so a charge is known by its size.
"""

from collections import defaultdict
from dataclasses import replace
from datetime import date, datetime
from typing import Any

from django.utils import timezone

from apps.gateways.prices import VAT_PERCENT, fee_with_tax
from apps.gateways.rails import BalanceLine, BalanceLineKind

ACCOUNT_CHECK_CENTS = fee_with_tax(0, "0", plus_cents=3_00)
TOP_UP_PERCENT = "1"
_KINDS = {
    "Transfer": BalanceLineKind.TRANSFER,
    "Transaction": BalanceLineKind.PAYMENT,
    "Refund": BalanceLineKind.PAYMENT,
}


def parse(rows: list[Any]) -> list[BalanceLine]:
    """Return a line for each row, oldest first. The rows come newest first."""
    lines = [_line(row) for row in reversed(rows)]
    top_up_fees: defaultdict[date, list[set[int]]] = defaultdict(list)
    for line in lines:
        if line.kind == BalanceLineKind.UNKNOWN and line.cents > 0:
            top_up_fees[line.day].append(_possible_fees(line.cents))
    return [
        replace(line, kind=BalanceLineKind.FEE) if _claim_fee(line, top_up_fees[line.day]) else line
        for line in lines
    ]


def whole_cents(value: object) -> int:
    if type(value) is not int or abs(value) >= 10**15:
        raise ValueError("not an amount in cents")
    return value


def _line(row: Any) -> BalanceLine:
    model = row.get("model_responsible") or ""
    kind = _KINDS.get(model, BalanceLineKind.UNKNOWN)
    description = " ".join(f"{model} {row.get('reason') or ''}".replace("\x00", "").split())
    return BalanceLine(
        id=str(int(row["id"])),
        kind=kind,
        day=timezone.localdate(datetime.fromisoformat(row.get("createdAt") or row["created_at"])),
        cents=whole_cents(row["difference"]),
        transfer_id=str(row.get("model_row") or "") if kind == BalanceLineKind.TRANSFER else "",
        description=description[:200],
    )


def _possible_fees(credit_cents: int) -> set[int]:
    """Return the charge for a top-up, with and without VAT, however it is rounded."""
    return {
        fee_with_tax(credit_cents, TOP_UP_PERCENT, tax_percent=tax) + rounding
        for tax in (0, VAT_PERCENT)
        for rounding in (-1, 0, 1)
    }


def _claim_fee(line: BalanceLine, top_up_fees: list[set[int]]) -> bool:
    """Say whether a line is a charge. A top-up accounts for one, and then leaves the list."""
    if line.kind != BalanceLineKind.UNKNOWN or line.cents >= 0:
        return False
    if -line.cents <= ACCOUNT_CHECK_CENTS:
        return True
    if fees := next((fees for fees in top_up_fees if -line.cents in fees), None):
        top_up_fees.remove(fees)
    return fees is not None
