"""Decides who pays a partner's payout, so that the partner and ops never both do."""

from django.db import transaction
from django.utils import timezone

from apps.core import audit
from apps.core.errors import Conflict
from apps.core.models import AuditEntry
from apps.payouts.announcements import announce_due, announce_hold_changes
from apps.payouts.event_types import PAYOUT_TAKEN_OVER
from apps.payouts.models import UNPAID_STATUSES, Payer, Payout, PayoutStatus
from apps.payouts.recipient_requests import request_what_is_awaited
from apps.payouts.services import (
    lock_payout,
    require_manual_payout,
    require_no_hold,
    require_not_assigned_elsewhere,
    require_status,
    require_uncontested,
)


@transaction.atomic
def claim_payout(*, payout_id: str, actor: audit.Actor) -> Payout:
    """Reserve a payout for its partner. No hold, chargeback or member of staff can then stop it."""
    payout = lock_payout(payout_id)
    require_manual_payout(payout)
    require_status(payout, *UNPAID_STATUSES)
    require_not_assigned_elsewhere(payout, actor)
    if payout.assignee == Payer.PARTNER:
        _require_own_claim(payout, actor)
    else:
        require_no_hold(payout)
        announce_hold_changes(payout.board)  # a day's wait may have run out a moment ago
        payout.refresh_from_db(fields=["held_at"])
        _assign(payout, Payer.PARTNER, PayoutStatus.PROCESSING)
        audit.record("payout.claimed", payout, actor=actor)
        request_what_is_awaited(payout)
    return payout


def reveal_details(payout: Payout, *, actor: audit.Actor) -> dict[str, str] | None:
    """Return the full account of a payout that `actor` has claimed, and audit that it was seen."""
    if not (payout.method.details_form and payout.board.bank_account):
        return None
    audit.record("board.bank_details_seen", payout.board, actor=actor)
    return dict(payout.board.bank_account)


def can_take_over(payout: Payout) -> bool:
    """Say whether ops may take a payout over. A claim stands until it is overdue."""
    if not (payout.is_partners_to_pay and payout.status in UNPAID_STATUSES):
        return False
    return payout.assignee != Payer.PARTNER or payout.is_overdue


@transaction.atomic
def take_over(*, payout_id: str, actor: audit.Actor) -> None:
    """Make a partner's payout ours to pay, and tell the partner."""
    payout = lock_payout(payout_id)
    require_uncontested(payout)
    if not can_take_over(payout):
        raise Conflict(
            "This payout is not the partner’s to pay, or its claim is not overdue yet.",
            reason="cannot_take_over",
        )
    _assign(payout, Payer.CHIPIN, PayoutStatus.PENDING)
    audit.record("payout.taken_over", payout, actor=actor)
    PAYOUT_TAKEN_OVER.record(payout=payout)
    request_what_is_awaited(payout)
    announce_hold_changes(payout.board)


def can_hand_back(payout: Payout) -> bool:
    is_unstarted = (payout.assignee, payout.status) == (Payer.CHIPIN, PayoutStatus.PENDING)
    return is_unstarted and payout.partner.is_active


@transaction.atomic
def hand_back(*, payout_id: str, actor: audit.Actor) -> None:
    """Undo a take-over, before anyone here has started to pay."""
    payout = lock_payout(payout_id)
    if not can_hand_back(payout):
        raise Conflict("This payout cannot go back to its partner.", reason="cannot_hand_back")
    _assign(payout, "", PayoutStatus.PENDING)
    audit.record("payout.handed_back", payout, actor=actor)
    announce_due(payout)
    request_what_is_awaited(payout)


def _require_own_claim(payout: Payout, actor: audit.Actor) -> None:
    """Refuse to repeat another's claim, or both would pay. A partner's keys count as one payer."""
    claims = AuditEntry.objects.filter(subject_id=payout.pk, action="payout.claimed")
    claim = claims.order_by("pk").last()
    if claim and claim.actor_id != actor.id and "member" in (claim.actor_kind, actor.kind):
        raise Conflict(
            "Someone else in your team has claimed this already. Do not pay it as well.",
            reason="payout_claimed",
        )


def _assign(payout: Payout, assignee: str, status: str) -> None:
    payout.assignee, payout.assigned_at, payout.status = assignee, timezone.now(), status
    payout.save(update_fields=["assignee", "assigned_at", "status"])
