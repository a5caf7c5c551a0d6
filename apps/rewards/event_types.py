from apps.events.log import EventType
from apps.rewards.serializers import ActionSerializer, RewardTransactionSerializer

ACTION_COMPLETED = EventType(
    "action.completed", "An action earned its points.", {"action": ActionSerializer}
)
ACTION_FAILED = EventType(
    "action.failed",
    "An action met a short pool, a limit, or a campaign that is not running.",
    {"action": ActionSerializer},
)
TRANSACTION_COMPLETED = EventType(
    "transaction.completed",
    "Points moved. The transaction's `object` is `reward_transaction`.",
    {"transaction": RewardTransactionSerializer},
)
