from apps.events.log import EventType
from apps.payouts.serializers import PayoutErrorSerializer, PayoutSerializer

PAYOUT_READY = EventType(
    "payout.ready",
    "A payout may be carried out now. Not sent while it is on hold, but when the hold ends. "
    "Sent again after a retry.",
    {"payout": PayoutSerializer},
)
PAYOUT_COMPLETED = EventType(
    "payout.completed", "A payout was confirmed.", {"payout": PayoutSerializer}
)
PAYOUT_FAILED = EventType(
    "payout.failed",
    "A payout was reported as failed, or came back after it was paid (`RETURNED`).",
    {"payout": PayoutSerializer, "error": PayoutErrorSerializer},
)
PAYOUT_CANCELLED = EventType(
    "payout.cancelled",
    "A payout was cancelled, by ChipIn’s staff or by a chargeback. Do not pay it. Any money "
    "that is left comes as a new payout.",
    {"payout": PayoutSerializer},
)
PAYOUT_HELD = EventType(
    "payout.held",
    "A payout is on hold. Do not pay it.",
    {"payout": PayoutSerializer},
)
PAYOUT_HOLD_LIFTED = EventType(
    "payout.hold_lifted",
    "A payout’s hold has ended. If it is yours to pay, `payout.ready` follows.",
    {"payout": PayoutSerializer},
)
PAYOUT_TAKEN_OVER = EventType(
    "payout.taken_over",
    "ChipIn’s staff will pay this payout themselves. Do not pay it.",
    {"payout": PayoutSerializer},
)
PAYOUT_UPDATED = EventType(
    "payout.updated",
    "A payout’s `recipient_data` has changed.",
    {"payout": PayoutSerializer},
)
PAYOUT_CONFIRMATION_ACCEPTED = EventType(
    "payout.confirmation_accepted",
    "ChipIn’s staff accepted a confirmation that was refused. You are owed its amount.",
    {"payout": PayoutSerializer},
)
