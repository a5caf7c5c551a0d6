"""Gives each family's transfer its fault, and records which faults were seen to hit one."""

import json
from collections import defaultdict
from collections.abc import Callable, Iterable
from enum import StrEnum
from typing import Any

import httpx

from benchmarks.faults.transfers.simulator import RailSimulator

LAG_SECONDS = 10
# The cash book takes a debit of up to this for a charge, and asks nobody to explain it.
MAX_CHARGE_CENTS = 3_45


class Fault(StrEnum):
    LAGGING_LOOK_UP = "lagging look-up"
    REVERSAL = "reversal"
    TIMEOUT = "time-out after acting"
    FAILURE = "failure"
    SILENT_REVERSAL = "reversal with no webhook"
    SERVER_ERROR = "500"
    LOST_WEBHOOK = "lost webhook"
    REPEATED_WEBHOOK = "repeated webhook"
    EMPTY_BALANCE = "empty balance"
    THROTTLING = "429"


_TIMEOUT = {"faults": ["timeout_after_acting"], "hang_seconds": 0.2}
# How the simulator takes the request, for the faults that come with it.
_ON_REQUEST: dict[Fault, dict[str, Any]] = {
    Fault.LAGGING_LOOK_UP: {**_TIMEOUT, "variant": "lagging", "delay_seconds": LAG_SECONDS},
    Fault.TIMEOUT: _TIMEOUT,
    Fault.SERVER_ERROR: {"faults": ["500"]},
    Fault.THROTTLING: {"faults": ["429"], "retry_after": "1"},
    Fault.EMPTY_BALANCE: {},
}
# For the rest the transfer is held. These are the status that ends it, and how that is announced.
_ENDINGS = {
    Fault.FAILURE: ("failed", "now"),
    Fault.LOST_WEBHOOK: ("success", "never"),
    Fault.REPEATED_WEBHOOK: ("success", "twice"),
    Fault.REVERSAL: ("reversed", "twice"),
    Fault.SILENT_REVERSAL: ("reversed", "never"),
}


class TransferFaults:
    def __init__(self, simulator: RailSimulator) -> None:
        self.simulator = simulator
        # By account number, until a request for it has met the fault.
        self.planned: dict[str, Fault] = {}
        # By reference, the transfers that the simulator holds for an ending.
        self.held: dict[str, Fault] = {}
        self.hits: defaultdict[Fault, set[str]] = defaultdict(set)
        self.drained_cents = 0
        self._lagging: set[str] = set()

    def missed(self) -> list[Fault]:
        return [fault for fault in Fault if not self.hits[fault]]

    def send(
        self, account_number: str, reference: str, forward: Callable[[], httpx.Response]
    ) -> httpx.Response:
        """Pass on a request for a transfer, with the fault that is planned for its account."""
        fault = self.planned.get(account_number)
        config = _ON_REQUEST.get(fault, {"variant": "hold"}) if fault else {}
        with self.simulator.behaving(**config):
            if fault == Fault.EMPTY_BALANCE:  # after ChipIn has read it, and found it enough
                cents = self.simulator.balance_cents()
                self.simulator.post("ledger", cents=-cents)
                self.drained_cents += cents if cents > MAX_CHARGE_CENTS else 0
            response = forward()
            if fault and self._has_met(fault, reference, response):
                self.planned.pop(account_number, None)
                if fault in _ENDINGS:
                    self.held[reference] = fault
                elif fault == Fault.LAGGING_LOOK_UP:
                    self._lagging.add(reference)
                else:
                    self.hits[fault].add(reference)
        return response

    def note_not_found(self, reference: str) -> None:
        """Count a look-up that denied a transfer which exists."""
        if reference in self._lagging:
            self.hits[Fault.LAGGING_LOOK_UP].add(reference)

    def end_held_transfers(self, *, booked_as_paid: set[str]) -> None:
        """End each held transfer. One is reversed only after ChipIn has booked its success."""
        for reference, fault in list(self.held.items()):
            status, notify = _ENDINGS[fault]
            is_too_early = status == "reversed" and reference not in booked_as_paid
            with self.simulator.behaving(notify="now" if is_too_early else notify):
                self.simulator.post(
                    f"transfers/{reference}/{'success' if is_too_early else status}"
                )
            if not is_too_early:
                del self.held[reference]
                self.hits[fault].add(reference)

    def confirm_webhook_faults(self, received: Iterable[str]) -> None:
        """Keep only the hits that the bodies of the webhooks which reached ChipIn bear out."""
        announced = defaultdict(set)
        for event in map(json.loads, received):
            announced[event["event"]].add(event["data"].get("reference"))
        self.hits[Fault.REPEATED_WEBHOOK] &= announced["transfer.success"]
        self.hits[Fault.LOST_WEBHOOK] -= announced["transfer.success"]
        self.hits[Fault.SILENT_REVERSAL] -= announced["transfer.reversed"]

    def _has_met(self, fault: Fault, reference: str, response: httpx.Response) -> bool:
        if fault == Fault.EMPTY_BALANCE:
            return bool(response.json().get("code") == "insufficient_balance")
        if fault in (Fault.SERVER_ERROR, Fault.THROTTLING):
            return str(response.status_code) == fault
        # A request that a short balance refused made nothing, so the fault waits for the next.
        is_made = reference in self.simulator.transfers()
        return is_made and response.status_code == (200 if fault in _ENDINGS else 504)
