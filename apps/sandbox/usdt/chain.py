"""A TRON chain that runs twenty times too fast: a block is final after three seconds."""

import secrets
import time
from collections.abc import Iterator
from typing import Any

from django.http import Http404

from apps.sandbox import base58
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
    return time.time_ns() // 1_000_000


def block_at(ms: int) -> int:
    return (ms - _FIRST_BLOCK_MS) // BLOCK_MS


def broadcast(network: str, logs: list[Record], **manner: Any) -> Record:
    """Each log has `to` and `micros`, and may have a `contract` or a `type` of its own.

    `fate` is "natural", "doomed" (dropped instead of becoming final), "held" (never final until
    told) or "final" (at once). `listings` is how many times the index shows each log.
    """
    usual = {"contract": CONTRACTS[network], "type": "Transfer"}
    return records("usdt-transactions").save(
        {
            "id": secrets.token_hex(32),
            "network": network,
            "logs": [usual | log for log in logs],
            "sent_ms": now_ms(),
            "at_ms": now_ms(),
            "fate": "natural",
            "fails": False,
            "listings": 1,
            **manner,
        }
    )


def standing(transaction: Record) -> str:
    """One of "held", "final" and "dropped"."""
    age_in_blocks = (now_ms() - transaction["sent_ms"]) // BLOCK_MS
    if transaction["fate"] == "natural":
        return "final" if age_in_blocks >= BLOCKS_TO_FINAL else "held"
    if transaction["fate"] == "doomed":  # long enough for a watcher to see it first
        return "dropped" if age_in_blocks >= 4 * BLOCKS_TO_FINAL else "held"
    return str(transaction["fate"])


def at_provider(payment_id: str, action: str, cents: int | None) -> None:
    """What a reorganisation, or the lack of one, does to the transaction with this id."""
    transaction = records("usdt-transactions").get(payment_id)
    if transaction is None or action not in _ACTIONS:
        raise Http404
    records("usdt-transactions").save(transaction, **_ACTIONS[action])


def totals() -> Iterator[Record]:
    """The real USDT that each address has for good, dust aside.

    The chain knows no rand. `reference` and `cents` go by the bill that the paying page was shown.
    """
    received: dict[str, int] = {}
    for transaction in records("usdt-transactions").where(fails=False):
        real = (CONTRACTS[transaction["network"]], "Transfer")
        for log in transaction["logs"] if standing(transaction) == "final" else []:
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
