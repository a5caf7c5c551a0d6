"""Reads a Paystack settlement, and the fees of the payments in it.

A payment shows its fee at once, but that is reported only with its settlement. Paystack states no
balance of unsettled payments, so a fee that stays an estimate is the only sign of one left out.
"""

from datetime import date
from typing import Any

from apps.gateways.activity import Activity, ActivityLine, LineKind, Settlement
from apps.gateways.paystack import transactions
from apps.gateways.paystack.fields import cents, moment
from apps.gateways.rows import printable, valid_id

_METHODS = {"apple_pay": "Apple Pay", "capitec_pay": "Capitec Pay", "eft": "EFT", "qr": "QR"}


def paid_cents(settlement: Any) -> int:
    """Return what the bank gets, which is after any deductions."""
    if settlement.get("effective_amount") is not None:
        return cents(settlement["effective_amount"])
    return cents(settlement["total_amount"]) - cents(settlement.get("deductions") or 0)


def deducted_cents(settlement: Any) -> int:
    return cents(settlement["total_amount"]) - paid_cents(settlement)


def read_settlement(settlement: Any, payments: list[Any], *, returned_cents: int) -> Activity:
    """Return a settlement and its fees. `returned_cents` is what may fairly be deducted from it.

    Deductions get no line, since refunds and lost disputes are booked already.
    """
    settlement_id, day = valid_id(settlement["id"]), moment(settlement["settlement_date"]).date()
    total_fees_cents = cents(settlement["total_fees"])
    fees = _fees(payments, total_fees_cents)
    lines = [_fee_line(row, fee, day) for row, fee in zip(payments, fees, strict=True)]
    if rest_cents := total_fees_cents - sum(fees):
        description = f"Paystack's settlement {settlement_id}, less its payments' fees"
        lines.append(
            ActivityLine(
                f"{settlement_id}:rest", LineKind.ROUNDING, day, rest_cents, description=description
            )
        )
    net_cents = sum(cents(row["amount"]) for row in payments) - total_fees_cents
    problem = ""
    if net_cents != cents(settlement["total_amount"]) or abs(rest_cents) > len(payments):
        problem = "Its payments and their fees do not add up to its total."
    elif not 0 <= deducted_cents(settlement) <= returned_cents:
        problem = "Refunds and lost disputes do not account for its deductions."
    return Activity(
        lines, [Settlement(settlement_id, day, paid_cents(settlement), problem=problem)]
    )


def _fees(payments: list[Any], total_cents: int) -> list[int]:
    """Return each payment's fee. Those with none share what the others leave of the total."""
    stated = [None if row.get("fees") is None else cents(row["fees"]) for row in payments]
    left_cents = max(0, total_cents - sum(fee or 0 for fee in stated))
    unpriced_cents = sum(cents(row["amount"]) for row in payments if row.get("fees") is None)
    return [
        left_cents * cents(row["amount"]) // unpriced_cents if fee is None else fee
        for row, fee in zip(payments, stated, strict=True)
    ]


def _fee_line(payment: Any, fee_cents: int, day: date) -> ActivityLine:
    channel = printable(payment.get("channel"), 30)
    return ActivityLine(
        f"{valid_id(payment['id'])}:fee",
        LineKind.PAYMENT_FEE,
        day,
        fee_cents,
        payment_id=transactions.payment_id(payment),
        method=_METHODS.get(channel, channel),
    )
