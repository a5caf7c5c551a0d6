"""Parses PayFast's account history, the only way to find a payment by our own reference."""

import csv
import io

from apps.gateways.base import exact_cents, load_json
from apps.gateways.types import Outcome, PaymentUpdate

_COLUMNS = {"Type", "Sign", "Gross", "M Payment ID", "PF Payment ID"}
# Money that we took out ourselves. These rows have an id too, but it is no payment's.
_WITHDRAWALS = ("PAYOUT", "FUNDS_SENT")


def read_rows(text: str) -> list[dict[str, str]]:
    """Parse the history's CSV. The docs show it inside JSON, and the live service sends it bare."""
    text = text.removeprefix("\ufeff").strip()
    if text.startswith("{"):
        text = load_json(text)["response"].strip()
    try:
        reader = csv.DictReader(io.StringIO(text), restval="", skipinitialspace=True)
        if text and not _COLUMNS.issubset(reader.fieldnames or ()):
            raise ValueError("not an account history")
        return list(reader)
    except csv.Error as error:
        raise ValueError("not CSV") from error


def payment_updates(row: dict[str, str]) -> list[PaymentUpdate]:
    """Return the update for a row that receives or debits a payment, and none for other rows."""
    if (row["Type"], row["Sign"]) == ("FUNDS_RECEIVED", "CREDIT"):
        outcome = Outcome.PAID
    elif row["Sign"] == "DEBIT" and row["PF Payment ID"] and row["Type"] not in _WITHDRAWALS:
        outcome = Outcome.DEBITED
    else:
        return []
    amount_cents = abs(exact_cents(row["Gross"]))
    currency = row.get("Currency") or "ZAR"
    return [
        PaymentUpdate(outcome, row["M Payment ID"], row["PF Payment ID"], amount_cents, currency)
    ]
