from apps.boards.event_types import BOARD_UPDATED, POT_CLOSED
from apps.boards.models import BoardStatus, DreamBoard
from apps.contributions.provider_calls import close_checkouts
from apps.contributions.refunds.services import refund_everyone


@BOARD_UPDATED.subscribe
def refund_a_cancelled_board(*, dream_board: DreamBoard) -> None:
    if dream_board.status == BoardStatus.CANCELLED:
        refund_everyone(dream_board)


@BOARD_UPDATED.subscribe
@POT_CLOSED.subscribe
def close_an_ended_boards_checkouts(*, dream_board: DreamBoard) -> None:
    if dream_board.ended_at and dream_board.status != BoardStatus.PAID_OUT:
        close_checkouts(dream_board)
