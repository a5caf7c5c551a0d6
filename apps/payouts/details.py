"""Changing where a board's money goes, which is what someone in a parent's mailbox would do."""

from datetime import timedelta

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from apps.boards.event_types import BOARD_UPDATED
from apps.boards.models import BoardStatus, DreamBoard
from apps.boards.services import check_payout_method
from apps.core import audit
from apps.core.errors import Conflict
from apps.core.links import absolute_url
from apps.core.mail import queue_mail
from apps.payouts.models import Payout, PayoutStatus
from apps.payouts.recipients import recipient_of

WAIT_AFTER_CHANGE = timedelta(days=1)


def details_can_change(board: DreamBoard) -> bool:
    """A partner pays its own boards out, by its own records."""
    may_be_owed = board.is_open or board.status == BoardStatus.CLOSED
    return may_be_owed and board.is_built_in and not board.is_for_cause


@transaction.atomic
def change_payout_details(
    *,
    board_id: str,
    actor: audit.Actor,
    payout_method: str,
    payout_email: str,
    bank_account: dict[str, str] | None,
) -> DreamBoard:
    board = DreamBoard.objects.lock(board_id)
    new = (payout_method, payout_email, bank_account)
    if new == (board.payout_method, board.payout_email, board.bank_account):
        return board
    gifts = board.payouts.filter(purpose=Payout.Purpose.GIFT)
    if not details_can_change(board) or gifts.filter(status=PayoutStatus.PROCESSING).exists():
        raise Conflict(
            _("It is too late to change this: the money is on its way."), reason="too_late"
        )
    check_payout_method(board.gift_type, payout_method)
    told = {board.payout_email, payout_email, board.owner.email if board.owner else ""}
    board.payout_method, board.payout_email, board.bank_account = new
    board.payouts_wait_until = timezone.now() + WAIT_AFTER_CHANGE
    board.save_changes("payout_method", "payout_email", "bank_account", "payouts_wait_until")
    gifts.filter(status__in=[PayoutStatus.PENDING, PayoutStatus.FAILED]).update(
        type=payout_method, recipient_data=recipient_of(board, payout_method), approved_by=None
    )
    audit.record("board.payout_details_changed", board, actor=actor)
    BOARD_UPDATED.record(dream_board=board)
    for number, address in enumerate(sorted(told)):
        queue_mail(
            key=f"payout-details:{board.pk}:{board.payouts_wait_until.timestamp()}:{number}",
            to=address,
            template="payout_details_changed",
            context={"board": board, "url": absolute_url("dashboard:board", board.pk)},
            mode=board.mode,
        )
    return board
