"""Reads CHIP's fees from its purchases, and the account's balance."""

from datetime import UTC, datetime, timedelta
from typing import Any

from django.utils import timezone

from apps.gateways.activity import Activity, ActivityLine, LineKind
from apps.gateways.rows import printable, valid_id

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_METHODS = {**dict.fromkeys(("visa", "mastercard", "maestro"), "card"), "fpx": "FPX"}


def fee_lines(purchase: Any) -> list[ActivityLine]:
    """Return the purchase's fee, and that of each refund which its history shows in full."""
    if purchase["marked_as_paid"]:
        return []  # no money passed through CHIP
    lines = [_fee_line(purchase, purchase, LineKind.PAYMENT_FEE)]
    related = [step.get("related_object") or {} for step in purchase.get("status_history") or []]
    refunds = {
        each["id"]: each
        for each in related
        if (payment := each.get("payment") or {}).get("payment_type") == "refund"
        and payment.get("fee_amount")
    }
    return lines + [_fee_line(purchase, each, LineKind.REFUND_FEE) for each in refunds.values()]


def with_balance(lines: list[ActivityLine], balances: Any, currency: str) -> Activity:
    """Return the lines with the account's balance, if CHIP states one in this currency."""
    if (account := balances.get(currency)) is None:
        return Activity(lines)
    return Activity(
        lines, balance_cents=_cents(account["balance"]), reserved_cents=_cents(account["reserved"])
    )


def _fee_line(purchase: Any, charged: Any, kind: LineKind) -> ActivityLine:
    payment = charged["payment"]
    method = printable((purchase.get("transaction_data") or {}).get("payment_method"), 30)
    return ActivityLine(
        f"{valid_id(charged['id'])}:fee",
        kind,
        timezone.localdate(_EPOCH + timedelta(seconds=payment["paid_on"])),
        # Not the amount less the net amount, which would count the reserve too.
        _cents(payment["fee_amount"]),
        payment_id=valid_id(purchase["id"]),
        reference=printable(purchase.get("reference")),
        method=_METHODS.get(method, method),
    )


def _cents(value: object) -> int:
    if type(value) is not int or abs(value) >= 10**15:
        raise ValueError(f"{value!r} is no amount of money")
    return value
