from typing import Any

from django.db.models.signals import post_delete
from django.dispatch import receiver
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import User
from apps.boards.event_types import BOARD_UPDATED, POT_CLOSED
from apps.boards.models import BoardStatus, DreamBoard
from apps.contributions.donations import links, monthly
from apps.contributions.event_types import CONTRIBUTION_RECEIVED, CONTRIBUTION_REFUNDED
from apps.contributions.models import Contribution, DonationLink
from apps.contributions.provider_calls import close_checkouts
from apps.contributions.refunds.services import refund_all_contributions
from apps.core import audit


@BOARD_UPDATED.subscribe
def refund_cancelled_board(*, dream_board: DreamBoard) -> None:
    if dream_board.status == BoardStatus.CANCELLED:
        refund_all_contributions(dream_board)


@BOARD_UPDATED.subscribe
@POT_CLOSED.subscribe
def close_checkouts_of_ended_board(*, dream_board: DreamBoard) -> None:
    if dream_board.ended_at and dream_board.status != BoardStatus.PAID_OUT:
        close_checkouts(dream_board)
        monthly.stop_board_gifts(dream_board)


@CONTRIBUTION_RECEIVED.subscribe
def schedule_monthly_gift(*, contribution: Contribution, **kwargs: Any) -> None:
    monthly.schedule_after_first_payment(contribution)


@CONTRIBUTION_REFUNDED.subscribe
def stop_refunded_monthly_gift(*, contribution: Contribution, **kwargs: Any) -> None:
    if contribution.monthly_gift_id and not contribution.unrefunded_cents:
        reason = _("A payment went back to you.")
        monthly.stop_gift(gift_id=contribution.monthly_gift_id, actor=audit.SYSTEM, reason=reason)


@receiver(post_delete, sender=User)
def erase_links_of_deleted_user(instance: User, **kwargs: Any) -> None:
    links.erase_givers(DonationLink.objects.filter(donor_email=instance.email))
