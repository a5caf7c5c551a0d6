"""Changes a board's payout details, with safeguards.

Someone who had taken over a parent's mailbox would do exactly this.
"""

from datetime import timedelta

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from apps.boards.event_types import BOARD_UPDATED
from apps.boards.models import BoardStatus, DreamBoard
from apps.boards.payout_methods import (
    PAYOUT_METHODS,
)
from apps.boards.services import check_payout_method
from apps.core import audit
from apps.core.errors import Conflict
from apps.core.mail import queue_mail
from apps.core.web.links import absolute_url
from apps.payouts.models import Payout, PayoutStatus

HOLD_AFTER_CHANGE = timedelta(days=1)
_UNSENT_STATUSES = (PayoutStatus.PENDING, PayoutStatus.FAILED)


def details_can_change(board: DreamBoard) -> bool:
    if board.is_for_cause or not board.is_built_in:
        return False  # a partner pays its own boards out, by its own records
    if board.status != BoardStatus.CLOSED:
        return board.is_open
    gifts = board.payouts.filter(purpose=Payout.Purpose.GIFT)
    statuses = set(gifts.values_list("status", flat=True))
    is_owed = bool(board.pot_cents or statuses.intersection(_UNSENT_STATUSES))
    return is_owed and PayoutStatus.PROCESSING not in statuses


@transaction.atomic
def change_payout_details(
    *,
    board_id: str,
    actor: audit.Actor,
    payout_method: str,
    payout_email: str,
    bank_account: dict[str, str] | None,
) -> DreamBoard:
    """Change where a board is paid, and hold its payouts for a day.

    The owner and the old and new addresses are mailed.
    """
    board = DreamBoard.objects.lock(board_id)
    new = (payout_method, payout_email, bank_account)
    if new == (board.payout_method, board.payout_email, board.bank_account):
        return board
    if not details_can_change(board):
        raise Conflict(_("This board’s payout details cannot be changed now."), reason="too_late")
    check_payout_method(board.gift_type, payout_method)
    owner_email = board.owner.email if board.owner else ""
    recipients = {board.payout_email, payout_email, owner_email}
    board.payout_method, board.payout_email, board.bank_account = new
    board.payouts_wait_until = timezone.now() + HOLD_AFTER_CHANGE
    board.save_changes("payout_method", "payout_email", "bank_account", "payouts_wait_until")
    board.payouts.filter(purpose=Payout.Purpose.GIFT, status__in=_UNSENT_STATUSES).update(
        type=payout_method,
        recipient_data=PAYOUT_METHODS[payout_method].recipient(board),
        approved_by=None,
    )
    audit.record("board.payout_details_changed", board, actor=actor)
    BOARD_UPDATED.record(dream_board=board)
    dashboard_url = absolute_url("dashboard:board", board.pk)
    for number, address in enumerate(sorted(recipients)):
        queue_mail(
            key=f"payout-details:{board.pk}:{board.payouts_wait_until.timestamp()}:{number}",
            to=address,
            template="payout_details_changed",
            # The dashboard opens only for the board's owner.
            context={"board": board, "url": dashboard_url if address == owner_email else ""},
            mode=board.mode,
        )
    return board
