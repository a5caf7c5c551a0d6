"""Simulates the merchant's wallet at PayFast: its history, and withdrawals from it."""

import json
from collections.abc import Iterator
from typing import NamedTuple

from django.http import HttpRequest, JsonResponse
from django.views.decorators.http import require_POST

from apps.sandbox.payfast.checkout import now_text
from apps.sandbox.records import accounts, records

COLUMNS = (
    *("Date", "Type", "Sign", "Party", "Name", "Description", "Currency", "Funding Type"),
    *("Batch ID", "Gross", "Fee", "Net", "Balance", "M Payment ID", "PF Payment ID"),
)
# With VAT, as all of PayFast's fees are reported.
_WITHDRAWAL_FEE_CENTS = {"PAYOUT": 10_00, "FUNDS_SENT": 0}


class _Entry(NamedTuple):
    date: str
    type: str
    cents: int
    fee_cents: int
    payment_id: str
    reference: str = ""


@require_POST
def withdraw(request: HttpRequest) -> JsonResponse:
    """Take `cents` out of the live wallet, as a merchant does in PayFast's dashboard."""
    body, withdrawals = json.loads(request.body or "{}"), records("payfast-withdrawals")
    cents, kind = body.get("cents"), body.get("type", "PAYOUT")
    if not (isinstance(cents, int) and cents > 0 and kind in _WITHDRAWAL_FEE_CENTS):
        problem = "cents must be above 0, and type PAYOUT or FUNDS_SENT"
        return JsonResponse({"error": problem}, status=400)
    with withdrawals.lock:
        withdrawal = {
            "id": str(900_000_001 + len(withdrawals)),
            "merchant_id": accounts("payfast")["live"]["merchant_id"],
            "type": kind,
            "cents": cents,
            "date": now_text(),
        }
        return JsonResponse(withdrawals.save(withdrawal))


def history(merchant_id: str) -> Iterator[dict[str, str]]:
    """Yield the rows of the account's history, oldest first, with a running balance."""
    balance_cents = 0
    for entry in sorted(_entries(merchant_id), key=lambda entry: entry.date):
        net_cents = entry.cents - entry.fee_cents
        balance_cents += net_cents
        amounts = {
            "Gross": entry.cents,
            "Fee": -entry.fee_cents,
            "Net": net_cents,
            "Balance": balance_cents,
        }
        yield {
            "Date": entry.date,
            "Type": entry.type,
            "Sign": "CREDIT" if entry.cents > 0 else "DEBIT",
            "Currency": "ZAR",
            **{column: f"{cents / 100:,.2f}" for column, cents in amounts.items()},
            "M Payment ID": entry.reference,
            "PF Payment ID": entry.payment_id,
        }


def _entries(merchant_id: str) -> Iterator[_Entry]:
    for paid in records("payfast-payments").where(merchant_id=merchant_id, status="COMPLETE"):
        ids = paid["id"], paid["reference"]
        yield _Entry(paid["date"], "FUNDS_RECEIVED", paid["cents"], paid["fee_cents"], *ids)
        for debit in paid["debits"]:
            yield _Entry(debit["date"], debit["type"], -debit["cents"], 0, *ids)
    for sent in records("payfast-withdrawals").where(merchant_id=merchant_id):
        fee_cents = _WITHDRAWAL_FEE_CENTS[sent["type"]]
        yield _Entry(sent["date"], sent["type"], -sent["cents"], fee_cents, sent["id"])
