"""Simulates the merchant's wallet at PayFast: its history, and withdrawals from it."""

import json
from collections.abc import Iterator
from typing import NamedTuple

from django.http import HttpRequest, JsonResponse
from django.views.decorators.http import require_POST

from apps.sandbox import clock, settlements
from apps.sandbox.payfast.checkout import now_text
from apps.sandbox.records import accounts, records
from apps.sandbox.settlements import Movement, Names, Schedule

COLUMNS = (
    *("Date", "Type", "Sign", "Party", "Name", "Description", "Currency", "Funding Type"),
    *("Batch ID", "Gross", "Fee", "Net", "Balance", "M Payment ID", "PF Payment ID"),
)
# With VAT, as all of PayFast's fees are reported.
_WITHDRAWAL_FEE_CENTS = {"PAYOUT": 10_00, "FUNDS_SENT": 0}
_FUNDING = {"card": "CC", "eft": "EFT"}
_BANK_TEXT = "MAGTAPE CREDIT PAYFAST"


class _Entry(NamedTuple):
    date: str
    type: str
    cents: int
    fee_cents: int
    payment_id: str
    reference: str = ""
    funding_type: str = ""
    # Tells a payment's refunds apart, since they all have its id.
    debit_number: int = 0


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
            "merchant_id": _live_merchant_id(),
            "type": kind,
            "cents": cents,
            "date": now_text(),
        }
        withdrawals.save(withdrawal)
    if kind == "PAYOUT":
        names = Names(str(withdrawal["id"]), _BANK_TEXT)
        settlements.pay_bank(SCHEDULE, names, cents, clock.now())
    return JsonResponse(withdrawal)


def history(merchant_id: str) -> Iterator[dict[str, str]]:
    """Yield the rows of the account's history, oldest first, with a running balance."""
    balance_cents = 0
    entries = [*_entries(merchant_id), *_scheduled_payouts(merchant_id)]
    for entry in sorted(entries, key=lambda entry: entry.date):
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
            "Description": "Simulated Bank" if entry.type == "PAYOUT" else "",
            "Currency": "ZAR",
            "Funding Type": entry.funding_type,
            **{column: f"{cents / 100:,.2f}" for column, cents in amounts.items()},
            "M Payment ID": entry.reference,
            "PF Payment ID": entry.payment_id,
        }


def _entries(merchant_id: str) -> Iterator[_Entry]:
    """Yield all that has moved the wallet, but for the scheduled payouts."""
    for paid in records("payfast-payments").where(merchant_id=merchant_id, status="COMPLETE"):
        ids = paid["id"], paid["reference"]
        amounts, funding = (paid["cents"], paid["fee_cents"]), _FUNDING[paid.get("method", "card")]
        yield _Entry(paid["date"], "FUNDS_RECEIVED", *amounts, *ids, funding)
        for number, debit in enumerate(paid["debits"], 1):
            amounts = -debit["cents"], debit.get("fee_cents", 0)
            yield _Entry(debit["date"], debit["type"], *amounts, *ids, funding, number)
    for sent in records("payfast-withdrawals").where(merchant_id=merchant_id):
        fee_cents = _WITHDRAWAL_FEE_CENTS[sent["type"]]
        yield _Entry(sent["date"], sent["type"], -sent["cents"], fee_cents, sent["id"])


def _scheduled_payouts(merchant_id: str) -> Iterator[_Entry]:
    for sent in settlements.made_by("payfast") if merchant_id == _live_merchant_id() else []:
        date = f"{clock.parse(sent['at']):%Y-%m-%d %H:%M:%S}"
        yield _Entry(date, "PAYOUT", -sent["cents"], SCHEDULE.settlement_fee_cents, sent["id"])


def _live_merchant_id() -> str:
    return str(accounts("payfast")["live"]["merchant_id"])


def _movements() -> Iterator[Movement]:
    for entry in _entries(_live_merchant_id()):
        yield Movement(
            f"{entry.payment_id}:{entry.debit_number}",
            clock.parse(entry.date),
            entry.cents,
            entry.fee_cents,
            is_withdrawal=entry.type == "PAYOUT",
        )


SCHEDULE = Schedule(
    "payfast",
    _movements,
    lambda number, at: Names(str(800_000_000 + number), _BANK_TEXT),
    hold_days=3,  # 48 hours after the day's last payment
    transit_days=1,
    settlement_fee_cents=_WITHDRAWAL_FEE_CENTS["PAYOUT"],
)
