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
    "A payout was reported as failed.",
    {"payout": PayoutSerializer, "error": PayoutErrorSerializer},
)
PAYOUT_CANCELLED = EventType(
    "payout.cancelled",
    "A failed payout was cancelled, and its money is back in the pot.",
    {"payout": PayoutSerializer},
)
