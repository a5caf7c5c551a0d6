from typing import Any

from django.dispatch import receiver

from apps.boards.event_types import BOARD_CREATED, BOARD_UPDATED, POT_CLOSED, POT_FUNDED
from apps.boards.models import BoardStatus, DreamBoard
from apps.contributions.event_types import CONTRIBUTION_RECEIVED
from apps.contributions.models import Contribution
from apps.contributions.signals import message_added
from apps.dashboard.mails import (
    mail_closing_notice,
    mail_live_notice,
    mail_parent,
    mail_payout_notice,
    schedule_contribution_digest,
)
from apps.payouts.event_types import PAYOUT_COMPLETED
from apps.payouts.models import Payout


@BOARD_CREATED.subscribe
@BOARD_UPDATED.subscribe
def mail_about_status(*, dream_board: DreamBoard) -> None:
    if dream_board.status == BoardStatus.ACTIVE:
        mail_live_notice(dream_board)
    elif dream_board.status == BoardStatus.EXPIRED:
        mail_parent(dream_board, "board_expired")


@CONTRIBUTION_RECEIVED.subscribe_to_last
def mail_about_contribution(*, contribution: Contribution, dream_board: DreamBoard) -> None:
    schedule_contribution_digest(dream_board)


@receiver(message_added)
def mail_about_message(*, contribution: Contribution, **kwargs: Any) -> None:
    schedule_contribution_digest(contribution.board)


@POT_FUNDED.subscribe
def mail_about_goal(*, dream_board: DreamBoard) -> None:
    mail_parent(dream_board, "goal_reached")


@POT_CLOSED.subscribe
def mail_about_closing(*, dream_board: DreamBoard) -> None:
    mail_closing_notice(dream_board)


@PAYOUT_COMPLETED.subscribe
def mail_about_payout(*, payout: Payout) -> None:
    mail_payout_notice(payout)
