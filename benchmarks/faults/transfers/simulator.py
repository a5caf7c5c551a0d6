"""Controls the simulated rail, and reads its own records."""

import json
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import httpx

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
        # A route that answers without reading the body has its connection closed, unannounced.
        self.http = httpx.Client(
            base_url=stack.simulator.base_url,
            trust_env=False,
            timeout=60,
            limits=httpx.Limits(max_keepalive_connections=0),
        )
        self._lock = threading.Lock()

    @contextmanager
    def behaving(self, **config: Any) -> Iterator[None]:
        """Configure the simulator for one block at a time, so that a fault meets its transfer."""
        with self._lock:
            self._configure(faults_on="POST /paystack/transfer$", **config)
            try:
                yield
            finally:
                self._configure()

    def get(self, path: str) -> Any:
        return self.http.get(f"/control/{NAME}/{path}").raise_for_status().json()

    def post(self, path: str, **body: object) -> None:
        self.http.post(f"/control/{NAME}/{path}", json=body).raise_for_status()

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

    def _configure(self, **config: Any) -> None:
        self.http.post(f"/control/{NAME}", json=config).raise_for_status()
