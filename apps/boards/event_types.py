from apps.boards.serializers import DreamBoardSerializer
from apps.events.log import EventType

BOARD_CREATED = EventType(
    "dreamboard.created", "A board was made.", {"dream_board": DreamBoardSerializer}
)
BOARD_UPDATED = EventType(
    "dreamboard.updated",
    "A board was edited, or its status changed other than by reaching its goal or closing.",
    {"dream_board": DreamBoardSerializer},
)
POT_FUNDED = EventType(
    "pot.funded", "An open board reached its goal.", {"dream_board": DreamBoardSerializer}
)
POT_CLOSED = EventType(
    "pot.closed",
    "A board was closed, by hand or by its deadline.",
    {"dream_board": DreamBoardSerializer},
)
BOARD_EXPIRED = EventType(
    "dreamboard.expired",
    "A board reached its deadline with nothing raised. A late payment can still close it.",
    {"dream_board": DreamBoardSerializer},
)
BOARD_CANCELLED = EventType(
    "dreamboard.cancelled",
    "A board was cancelled. `contribution.refunded` follows for each contribution in its pot.",
    {"dream_board": DreamBoardSerializer},
)
