"""Keeps the balance that transfers draw on, as a ledger of its changes."""

import threading

from apps.sandbox.bank import ledger as bank
from apps.sandbox.fault_injection import fault_config
from apps.sandbox.paystack.protocol import stamp
from apps.sandbox.prices import Price
from apps.sandbox.records import Record, records

FAULTS = "paystack-transfers"
TOP_UP_PRICE = Price(percent="1", tax_percent=0)
# Held around every change to the balance or to a transfer.
lock = threading.RLock()


def rows(domain: str) -> list[Record]:
    return records("paystack-ledger").where(domain=domain)


def cents(domain: str) -> int:
    return sum(row["difference"] for row in rows(domain))


def add_row(domain: str, difference: int, model: str, reason: str, model_row: int = 0) -> None:
    if not difference:
        return
    with lock:
        store = records("paystack-ledger")
        store.save(
            {"id": 7_000_000_001 + len(store), "domain": domain, "currency": "ZAR"},
            difference=difference,
            balance=cents(domain) + difference,
            reason=reason,
            model_responsible=model,
            model_row=model_row or None,
            createdAt=stamp(),
        )


def top_up(amount_cents: int, reference: str) -> None:
    """Pay into the live balance from the simulated bank."""
    fee_cents = TOP_UP_PRICE.fee_cents(amount_cents)
    with lock:
        bank.add_line("ZAR", -amount_cents, f"PAYSTACK {reference}", source="paystack-top-up")
        if fault_config(FAULTS).variant == "fee_rows":
            add_row("live", amount_cents, "Topup", "Balance top-up")
            add_row("live", -fee_cents, "Charge", "Top-up fee")
        else:
            add_row("live", amount_cents - fee_cents, "Topup", "Balance top-up")
