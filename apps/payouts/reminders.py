"""Reminds the recipients whom payouts wait for, and in the end makes the money unclaimed."""

import logging

from django.db import transaction
from django.db.models import Q
from django.utils import timezone

from apps.core import audit
from apps.core.modes import Mode
from apps.core.reminders import unclaimed_from
from apps.payouts.models import Payout, PayoutStatus
from apps.payouts.recipient_requests import request_what_is_awaited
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


@transaction.atomic
def _remind(payout_id: str) -> None:
    payout = lock_payout(payout_id)
    since = payout.awaiting_since if payout.awaited else None
    if since and unclaimed_from(since) <= timezone.now() and can_become_unclaimed(payout):
        mark_unclaimed(payout_id=payout_id, actor=audit.SYSTEM)
    else:
        request_what_is_awaited(payout)
