"""Reminds the recipients whom payouts wait for, and in the end makes the money unclaimed."""

import logging

from django.db import transaction
from django.db.models import F, Q
from django.utils import timezone

from apps.boards.models import DreamBoard
from apps.boards.payout_methods import PAYOUT_METHODS, WalletCredit
from apps.core import audit
from apps.core.modes import Mode
from apps.core.reminders import unclaimed_from
from apps.partners.models import BUILT_IN_PARTNER_ID
from apps.payouts.models import Payout, PayoutStatus
from apps.payouts.recipient_requests import request_early_confirmation, request_what_is_awaited
from apps.payouts.services import can_become_unclaimed, lock_payout, mark_unclaimed

logger = logging.getLogger(__name__)


def remind_recipients() -> None:
    # Every pending one, since those from an earlier version have never been asked.
    unfinished = Q(status=PayoutStatus.PENDING) | Q(awaiting_since__isnull=False)
    payouts = Payout.objects.filter(unfinished, mode=Mode.LIVE, unclaimed_at=None)
    for payout in list(payouts.select_related("board__owner")):
        if payout.awaited or payout.awaiting_since:
            try:
                _remind(payout.pk)
            except Exception:
                logger.exception("The recipient of %s could not be reminded", payout.pk)


def ask_open_boards_to_confirm() -> None:
    """Ask for the addresses of boards that began as drafts, or under an earlier version."""
    by_email = [name for name, method in PAYOUT_METHODS.items() if method.pays_to_email]
    boards = DreamBoard.objects.filter(
        Q(partner_id=BUILT_IN_PARTNER_ID) | Q(payout_method=WalletCredit.name),
        ended_at=None,
        mode=Mode.LIVE,
        payout_method__in=by_email,
        payout_email_confirmed_at=None,
    )
    for board in boards.exclude(owner__email=F("payout_email")).select_related("owner"):
        request_early_confirmation(board)


@transaction.atomic
def _remind(payout_id: str) -> None:
    payout = lock_payout(payout_id)
    since = payout.awaiting_since if payout.awaited else None
    if since and unclaimed_from(since) <= timezone.now() and can_become_unclaimed(payout):
        mark_unclaimed(payout_id=payout_id, actor=audit.SYSTEM)
    else:
        request_what_is_awaited(payout)
