"""Rules about a refund to a bank account, which is one way to turn a stolen card into cash."""

from collections.abc import Sequence

from apps.boards.models import DreamBoard
from apps.contributions.models import Refund
from apps.transfers.rules import boards


def refund_flags(refund: Refund, board: DreamBoard | None, payees: Sequence[str]) -> dict[str, str]:
    if board is None:
        return {}
    flags = boards.young_board(board) | boards.unpaid_checkouts(board) | boards.complaints(board)
    if board.owner_id in payees:
        flags["own_board"] = "The guest is the board’s own parent."
    return flags
