"""Controls the simulated rail, and reads its own records."""

import json
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from benchmarks.stack import Stack

NAME = "paystack-transfers"


@dataclass(frozen=True)
class SimulatedTransfer:
    reference: str
    status: str
    cents: int
    account_number: str


class RailSimulator:
    def __init__(self, stack: Stack) -> None:
        self.stack = stack
        self._lock = threading.Lock()

    @contextmanager
    def behaving(self, **config: Any) -> Iterator[None]:
        """Configure the simulator for one block at a time, so that a fault meets its transfer."""
        with self._lock:
            self.stack.set_faults(NAME, faults_on="POST /paystack/transfer$", **config)
            try:
                yield
            finally:
                self.stack.set_faults(NAME)

    def get(self, path: str) -> Any:
        return self.stack.simulator.get(f"/control/{NAME}/{path}").raise_for_status().json()

    def post(self, path: str, **body: object) -> None:
        self.stack.simulator.post(f"/control/{NAME}/{path}", json=body).raise_for_status()

    def balance_cents(self) -> int:
        return int(self.get("balance")["cents"])

    def transfers(self) -> dict[str, SimulatedTransfer]:
        """Return each transfer as it stands, by reference."""
        return {row["reference"]: SimulatedTransfer(**row) for row in self.get("transfers")}

    def history(self) -> list[SimulatedTransfer]:
        """Return every state that a transfer has been in, in the order of the simulator's file."""
        path = self.stack.folder / "simulator" / f"{NAME}.jsonl"
        rows = map(json.loads, path.read_text().splitlines() if path.exists() else [])
        return [
            SimulatedTransfer(
                row["reference"],
                row["status"],
                row["amount"],
                row["recipient"]["details"]["account_number"],
            )
            for row in rows
        ]
