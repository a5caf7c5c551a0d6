from apps.events.log import EventType
from apps.wallets.serializers import PurchaseSerializer

TRANSACTION_COMPLETED = EventType(
    "transaction.completed",
    "A purchase from a wallet was paid into yours. Deliver it now.",
    {"transaction": PurchaseSerializer},
)
TRANSACTION_FAILED = EventType(
    "transaction.failed",
    "A purchase from a wallet failed, and its money was released.",
    {"transaction": PurchaseSerializer},
)
TRANSACTION_REVERSED = EventType(
    "transaction.reversed",
    "A purchase was reversed, and its money is back in the family’s wallet.",
    {"transaction": PurchaseSerializer},
)
