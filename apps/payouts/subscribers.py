from apps.boards.event_types import BOARD_CREATED
from apps.boards.models import DreamBoard
from apps.payouts.recipient_requests import request_early_confirmation


@BOARD_CREATED.subscribe
def ask_to_confirm_the_payout_email(*, dream_board: DreamBoard) -> None:
    request_early_confirmation(dream_board)
