from apps.events.log import EventType
from apps.wallets.serializers import PurchaseSerializer, SettlementSerializer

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
SETTLEMENT_PAID = EventType(
    "settlement.paid",
    "ChipIn paid a settlement into your bank account.",
    {"settlement": SettlementSerializer},
)
SETTLEMENT_FAILED = EventType(
    "settlement.failed",
    "A settlement could not be paid, or came back after it was. Its amount is owed to you again.",
    {"settlement": SettlementSerializer},
)
