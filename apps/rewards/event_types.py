from apps.boards.models import DreamBoard
from apps.boards.serializers import DreamBoardSerializer
from apps.events.log import EventType
from apps.rewards.models import Action
from apps.rewards.serializers import ActionSerializer, RewardTransactionSerializer


def _board_of(action: Action | None) -> DreamBoard | None:
    """Return the board whose contribution earned a reward, if one did."""
    return action.contribution.board if action and action.contribution else None


ACTION_COMPLETED = EventType(
    "action.completed",
    "An action earned its points.",
    {"action": ActionSerializer, "dream_board": DreamBoardSerializer},
    find_board=_board_of,
)
ACTION_FAILED = EventType(
    "action.failed",
    "An action met a short pool, a limit, or a campaign that is not running.",
    {"action": ActionSerializer, "dream_board": DreamBoardSerializer},
    find_board=_board_of,
)
TRANSACTION_COMPLETED = EventType(
    "transaction.completed",
    "Points moved. The transaction's `object` is `reward_transaction`.",
    {"transaction": RewardTransactionSerializer, "dream_board": DreamBoardSerializer},
    find_board=lambda txn: _board_of(txn.action),
)
