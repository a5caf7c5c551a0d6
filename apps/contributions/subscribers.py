from apps.boards.event_types import BOARD_UPDATED
from apps.boards.models import BoardStatus, DreamBoard
from apps.contributions.refunds.services import refund_everyone


@BOARD_UPDATED.subscribe
def refund_a_cancelled_board(*, dream_board: DreamBoard) -> None:
    if dream_board.status == BoardStatus.CANCELLED:
        refund_everyone(dream_board)
