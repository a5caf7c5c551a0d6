"""Simulates a TRON chain at twenty times real speed: a block is final after three seconds."""

import secrets
from collections.abc import Iterator
from typing import Any

from django.http import Http404

from apps.sandbox import base58, clock
from apps.sandbox.records import Record, records

CONTRACTS = {
    "mainnet": "TR7NHqjeKQxGTCi8q8ZY4pL8otSzgjLj6t",
    "nile": "TXYZopYRdj2D9XRtbG411XZZ3kM5VkAeBf",
}
FAKE_CONTRACT = base58.encode(b"\x41" + b"not the real Tether!")
PAYER = base58.encode(b"\x41" + b"a simulated payer...")
BLOCK_MS = 150
BLOCKS_TO_FINAL = 19
_FIRST_BLOCK_MS = 1_700_000_000_000
_ACTIONS: dict[str, Record] = {
    "solidify": {"fate": "final"},
    "drop": {"fate": "dropped"},
    "restore": {"fate": "held"},
    "fail": {"fails": True},
}


def now_ms() -> int:
    return int(clock.timestamp() * 1000)


def block_at(ms: int) -> int:
    return (ms - _FIRST_BLOCK_MS) // BLOCK_MS


def broadcast(network: str, logs: list[Record], **overrides: Any) -> Record:
    """Add a transaction with these logs to the chain.

    Each log has `to` and `micros`, and may have a `from`, `contract` or `type` of its own.

    `fate` is "natural", "doomed" (dropped instead of becoming final), "held" (not final until the
    `solidify` action) or "final" (at once). `listings` is how many times the index shows each log.
    """
    defaults = {"contract": CONTRACTS[network], "type": "Transfer"}
    return records("usdt-transactions").save(
        {
            "id": secrets.token_hex(32),
            "network": network,
            "logs": [defaults | log for log in logs],
            "sent_ms": now_ms(),
            "at_ms": now_ms(),
            "fate": "natural",
            "fails": False,
            "listings": 1,
            **overrides,
        }
    )


def transaction_status(transaction: Record) -> str:
    """Return "held", "final" or "dropped"."""
    age_in_blocks = (now_ms() - transaction["sent_ms"]) // BLOCK_MS
    if transaction["fate"] == "natural":
        return "final" if age_in_blocks >= BLOCKS_TO_FINAL else "held"
    if transaction["fate"] == "doomed":  # long enough for a watcher to see it first
        return "dropped" if age_in_blocks >= 4 * BLOCKS_TO_FINAL else "held"
    return str(transaction["fate"])


def apply_action(payment_id: str, action: str, cents: int | None) -> None:
    """Solidify, drop, restore or fail a transaction, as a reorganisation or its absence would."""
    transaction = records("usdt-transactions").get(payment_id)
    if transaction is None or action not in _ACTIONS:
        raise Http404
    records("usdt-transactions").save(transaction, **_ACTIONS[action])


def totals() -> Iterator[Record]:
    """Yield the real, final USDT that each address has received, excluding dust.

    The chain has no rand amounts. `reference` and `cents` come from the bill that was passed to the
    payment page.
    """
    received: dict[str, int] = {}
    for transaction in records("usdt-transactions").where(fails=False):
        real = (CONTRACTS[transaction["network"]], "Transfer")
        for log in transaction["logs"] if transaction_status(transaction) == "final" else []:
            if (log["contract"], log["type"]) == real and log["micros"] >= 10_000:
                received[log["to"]] = received.get(log["to"], 0) + log["micros"]
    for address, micros in received.items():
        bill = records("usdt-bills").get(address) or {"reference": None, "cents": 0, "micros": 1}
        yield {
            "id": address,
            "reference": bill["reference"],
            "cents": bill["cents"] * micros // bill["micros"],
            "returned_cents": 0,
            "micros": micros,
        }
