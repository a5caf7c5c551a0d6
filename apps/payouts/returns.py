"""Makes a paid payout owed again, because it came back or was recorded by mistake."""

from django.db import transaction

from apps.core import audit
from apps.core.errors import Conflict
from apps.core.models import AuditEntry
from apps.ledger.accounts import PAID_OUT, Account, Kind
from apps.payouts import services
from apps.payouts.closing import refresh_paid_out
from apps.payouts.gift_card_codes import assign_code
from apps.payouts.losses import take_if_all_lost
from apps.payouts.models import Payout, PayoutStatus
from apps.payouts.recipient_requests import request_what_is_awaited

_ACTION = "payout.returned"


@transaction.atomic
def return_payout(*, payout_id: str, actor: audit.Actor) -> Payout:
    payout = services.lock_payout(payout_id)
    services.require_status(payout, PayoutStatus.COMPLETED)
    services.require_manual_payout(payout)
    if payout.reimbursement == Payout.Reimbursement.UNDECIDED:
        raise Conflict("First say whether the partner is owed it.", reason="undecided")
    if batch := payout.donation_batch:
        raise Conflict(
            f"This donation was paid in the batch {batch.pk}, which can only come back whole.",
            reason="payout_in_batch",
        )
    source = Kind.PARTNER_DUE.of(payout.pk) if payout.reimbursement else PAID_OUT
    undo_completion(payout, source=source, error_code=Payout.RETURNED, actor=actor)
    return payout


def undo_completion(
    payout: Payout, *, source: Account, error_code: str, actor: audit.Actor
) -> None:
    """Take a completed payout's money back from `source`. The caller holds the lock."""
    services.book("returned", payout, source, payout.due_account)
    audit.record(_ACTION, payout, actor=actor, external_ref=payout.external_ref)
    payout.external_ref = payout.reimbursement = ""
    assign_code(payout, "")
    payout.completed_at = payout.awaiting_since = None
    payout.is_contested = payout.refused_confirmations.filter(outcome="").exists()
    services.mark_failed(payout, error_code, "The payment did not reach its recipient.")
    take_if_all_lost(payout, actor=actor)
    request_what_is_awaited(payout)
    refresh_paid_out(payout.board)


def was_returned(payout: Payout, external_ref: str) -> bool:
    """Say whether the payment with this reference is one that came back."""
    returns = AuditEntry.objects.filter(subject_id=payout.pk, action=_ACTION)
    return returns.filter(details__external_ref=external_ref).exists()
