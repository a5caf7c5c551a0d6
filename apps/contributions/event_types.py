from apps.boards.serializers import DreamBoardSerializer
from apps.contributions.serializers import ContributionSerializer, RefundSerializer
from apps.events.log import EventType

CONTRIBUTION_RECEIVED = EventType(
    "contribution.received",
    "A contribution was paid, and is in the pot.",
    {"contribution": ContributionSerializer, "dream_board": DreamBoardSerializer},
)
CONTRIBUTION_FAILED = EventType(
    "contribution.failed",
    "A checkout was declined, cancelled or abandoned. Sent once for a contribution. If its money "
    "arrives after all, `contribution.received` follows.",
    {"contribution": ContributionSerializer, "dream_board": DreamBoardSerializer},
)
CONTRIBUTION_REFUNDED = EventType(
    "contribution.refunded",
    "All or part of a contribution is going back to the guest.",
    {
        "contribution": ContributionSerializer,
        "dream_board": DreamBoardSerializer,
        "refund": RefundSerializer,
    },
)
