"""Compares the simulator's transfers with what each family is owed, without ChipIn's records."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from benchmarks.faults.transfers.simulator import SimulatedTransfer

_CAME_BACK = ("failed", "reversed")


class Claim(NamedTuple):
    board_id: str
    cents: int
    # Each that the parent gave, in order. The last is the one to pay.
    account_numbers: Sequence[str]


def wrong_payments(claims: Sequence[Claim], history: Sequence[SimulatedTransfer]) -> Iterator[str]:
    """Yield a line for each claim that was not paid exactly once, and each stray transfer."""
    for claim in claims:
        alive: dict[str, SimulatedTransfer] = {}
        for state in history:
            if state.account_number not in claim.account_numbers:
                continue
            if state.status in _CAME_BACK:
                alive.pop(state.reference, None)
                continue
            if alive and state.reference not in alive:
                yield f"{claim.board_id}: {state.reference} was made while {min(alive)} lived"
            alive[state.reference] = state
        paid = [(each.status, each.cents, each.account_number) for each in alive.values()]
        if paid != [("success", claim.cents, claim.account_numbers[-1])]:
            owed = f"{claim.cents} in {claim.account_numbers[-1]}"
            yield f"{claim.board_id} is owed {owed}, and its transfers are {paid}"
    known = {number for claim in claims for number in claim.account_numbers}
    for reference in sorted({s.reference for s in history if s.account_number not in known}):
        yield f"{reference} went to an account that no parent gave"
