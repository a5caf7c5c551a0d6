from operator import attrgetter
from typing import Any

from apps.boards.serializers import DreamBoardSerializer
from apps.events.log import EventType
from apps.payouts.serializers import PayoutErrorSerializer, PayoutSerializer


def _payout_event(name: str, description: str, **more: Any) -> EventType:
    payload = {"payout": PayoutSerializer, "dream_board": DreamBoardSerializer, **more}
    return EventType(name, description, payload, find_board=attrgetter("board"))


PAYOUT_READY = _payout_event(
    "payout.ready",
    "A payout may be carried out now. Not sent while it is on hold, but when the hold ends. "
    "Sent again after a retry.",
)
PAYOUT_COMPLETED = _payout_event("payout.completed", "A payout was confirmed.")
PAYOUT_FAILED = _payout_event(
    "payout.failed",
    "A payout was reported as failed, or came back after it was paid (`RETURNED`).",
    error=PayoutErrorSerializer,
)
PAYOUT_CANCELLED = _payout_event(
    "payout.cancelled",
    "A payout was cancelled, by ChipIn’s staff or by a chargeback. Do not pay it. Any money "
    "that is left comes as a new payout.",
)
PAYOUT_HELD = _payout_event(
    "payout.held",
    "A payout is on hold. Do not pay it.",
)
PAYOUT_HOLD_LIFTED = _payout_event(
    "payout.hold_lifted",
    "A payout’s hold has ended. If it is yours to pay, `payout.ready` follows.",
)
PAYOUT_TAKEN_OVER = _payout_event(
    "payout.taken_over",
    "ChipIn’s staff will pay this payout themselves. Do not pay it.",
)
PAYOUT_UPDATED = _payout_event(
    "payout.updated",
    "A payout’s `recipient_data` has changed.",
)
PAYOUT_CONFIRMATION_ACCEPTED = _payout_event(
    "payout.confirmation_accepted",
    "ChipIn’s staff accepted a confirmation that was refused. You are owed its amount.",
)
