"""Confirms, fails, retries and cancels payouts."""

from datetime import datetime

from django.db import transaction
from django.utils import timezone

from apps.boards import pots
from apps.boards.models import DreamBoard
from apps.core import audit
from apps.core.errors import Conflict
from apps.ledger import services as ledger
from apps.ledger.accounts import PAID_OUT, Account, Kind
from apps.payouts.closing import announce_ready, refresh_paid_out
from apps.payouts.event_types import (
    PAYOUT_CANCELLED,
    PAYOUT_COMPLETED,
    PAYOUT_FAILED,
)
from apps.payouts.models import UNPAID_STATUSES, Payout, PayoutStatus


def lock_payout(payout_id: str) -> Payout:
    """Lock a payout's board, which covers its payouts, and return the payout."""
    board_id = Payout.objects.values_list("board_id", flat=True).get(pk=payout_id)
    return DreamBoard.objects.lock(board_id).payouts.get(pk=payout_id)


def require_status(payout: Payout, *allowed: str) -> None:
    if payout.status not in allowed:
        raise Conflict(f"This payout is {payout.status}.", reason=f"payout_{payout.status}")


def require_no_hold(payout: Payout) -> None:
    if payout.is_on_hold:
        raise Conflict("This payout is on hold, and must not be paid.", reason="payout_on_hold")


def require_manual_payout(payout: Payout) -> None:
    if payout.method.is_automatic:
        raise Conflict("A payout to a wallet completes by itself.", reason="automatic")


@transaction.atomic
def confirm_payout(
    *,
    payout_id: str,
    external_ref: str,
    actor: audit.Actor,
    completed_at: datetime | None = None,
    gift_card_code: str = "",
    paid_into: Account = PAID_OUT,
) -> Payout:
    """Record a payout as paid. Repeating it with the same reference changes nothing."""
    payout = lock_payout(payout_id)
    if paid_into.kind != Kind.WALLET:
        require_manual_payout(payout)
    if payout.status == PayoutStatus.COMPLETED:
        if payout.external_ref != external_ref:
            raise Conflict(
                "This payout was already confirmed, with another reference.",
                reason="payout_completed",
            )
        return payout
    require_status(payout, *UNPAID_STATUSES)
    require_no_hold(payout)
    payout.status, payout.completed_at = PayoutStatus.COMPLETED, completed_at or timezone.now()
    payout.external_ref, payout.gift_card_code = external_ref, gift_card_code
    payout.save()
    move = ledger.Move(payout.net_cents, payout.currency, Kind.PAYOUT_DUE.of(payout.pk), paid_into)
    ledger.post("payout_completed", payout, move)
    audit.record("payout.completed", payout, actor=actor, external_ref=external_ref)
    PAYOUT_COMPLETED.record(payout=payout)
    refresh_paid_out(payout.board)
    return payout


@transaction.atomic
def fail_payout(
    *, payout_id: str, error_code: str, actor: audit.Actor, error_message: str = ""
) -> Payout:
    """Mark a payout as failed. The money stays owed, until ops retry or cancel the payout."""
    payout = lock_payout(payout_id)
    if actor.kind == "api_key":
        require_manual_payout(payout)  # ops can still stop one
    if (payout.status, payout.error_code) == (PayoutStatus.FAILED, error_code):
        return payout
    require_status(payout, *UNPAID_STATUSES)
    payout.status = PayoutStatus.FAILED
    payout.error_code, payout.error_message = error_code, error_message
    payout.save()
    audit.record("payout.failed", payout, actor=actor, error_code=error_code)
    PAYOUT_FAILED.record(payout=payout, error=payout)
    return payout


@transaction.atomic
def retry_payout(*, payout_id: str, actor: audit.Actor) -> Payout:
    """Make a failed payout pending again. Any approval has to be given again."""
    payout = lock_payout(payout_id)
    require_status(payout, PayoutStatus.FAILED)
    payout.status, payout.error_code, payout.error_message = PayoutStatus.PENDING, "", ""
    payout.approved_by = None
    payout.save()
    audit.record("payout.retried", payout, actor=actor)
    announce_ready(payout)
    return payout


@transaction.atomic
def cancel_payout(*, payout_id: str, actor: audit.Actor) -> Payout:
    """Cancel a failed payout, and return its money to the pot."""
    payout = lock_payout(payout_id)
    return_to_pot(payout, actor=actor)
    return payout


def return_to_pot(payout: Payout, *, actor: audit.Actor) -> None:
    """Cancel a failed payout. The caller holds the lock on `payout.board`."""
    require_status(payout, PayoutStatus.FAILED)
    payout.status = PayoutStatus.CANCELLED
    payout.save()
    pots.move_to_payouts(payout.board, gross_cents=-payout.gross_cents, fee_cents=-payout.fee_cents)
    due, pot = Kind.PAYOUT_DUE.of(payout.pk), Kind.POT.of(payout.board_id)
    ledger.post(
        "payout_cancelled", payout, ledger.Move(payout.net_cents, payout.currency, due, pot)
    )
    audit.record("payout.cancelled", payout, actor=actor)
    PAYOUT_CANCELLED.record(payout=payout)
