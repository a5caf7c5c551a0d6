"""Pays boards' pots into wallets.

The pending payout is itself the work that must happen, and beat looks for it. So a hold that is
lifted or runs out, a retry and a change of payout details all need no code here. It goes on while
wallets are switched off, for boards that chose a wallet before.
"""

import logging

from django.db import transaction
from django.utils import timezone

from apps.accounts.models import User
from apps.core import audit
from apps.payouts.models import Payout, PayoutStatus
from apps.payouts.recipient_requests import request_what_is_awaited
from apps.payouts.services import confirm_payout, fail_payout, lock_payout
from apps.wallets.models import Credit
from apps.wallets.services import lock_or_create_wallet

logger = logging.getLogger(__name__)


def credit_due_payouts() -> None:
    due = Payout.objects.due_to_wallets(now=timezone.now()).order_by("created_at")
    for payout_id in due.values_list("pk", flat=True)[:500]:
        try:
            credit_payout(payout_id=payout_id)
        except Exception:
            logger.exception("%s could not be credited", payout_id)  # the others still must be


@transaction.atomic
def credit_payout(*, payout_id: str) -> None:
    """Pay a due payout into its recipient's wallet, or fail it if their account is deleted."""
    payout = lock_payout(payout_id)
    if not payout.is_to_wallet or payout.status != PayoutStatus.PENDING or payout.is_on_hold:
        return
    if not (address := payout.recipient_data.get("email")):
        fail_payout(
            payout_id=payout.pk,
            error_code="NO_RECIPIENT",
            error_message="The family has deleted its account.",
            actor=audit.SYSTEM,
        )
        return
    if payout.awaited:
        request_what_is_awaited(payout)
        return
    owner = User.objects.for_email(address)
    wallet = lock_or_create_wallet(owner, currency=payout.currency, mode=payout.mode)
    Credit.objects.create(payout=payout, wallet=wallet)
    # The reference is not the wallet's id, because the board's partner reads it.
    confirm_payout(
        payout_id=payout.pk, external_ref=payout.pk, actor=audit.SYSTEM, paid_into=wallet.account
    )
