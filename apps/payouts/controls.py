"""Ops' controls on payouts: holds, and two people for large amounts."""

from django.conf import settings
from django.db import transaction
from django.utils import timezone

from apps.boards.models import DreamBoard, PayoutMethod
from apps.core import audit
from apps.core.errors import Conflict, invalid
from apps.payouts.closing import announce_ready
from apps.payouts.models import UNPAID_STATUSES, Payout, PayoutStatus
from apps.payouts.services import (
    confirm_payout,
    lock_payout,
    require_no_hold,
    require_paid_by_hand,
    require_status,
)


@transaction.atomic
def hold_payouts(*, board_id: str, actor: audit.Actor) -> None:
    board = DreamBoard.objects.lock(board_id)
    if board.payouts_held_at is None:
        board.payouts_held_at = timezone.now()
        board.save_changes("payouts_held_at")
        audit.record("board.payouts_held", board, actor=actor)


@transaction.atomic
def lift_hold(*, board_id: str, actor: audit.Actor) -> None:
    board = DreamBoard.objects.lock(board_id)
    if not board.is_on_hold:
        return
    board.payouts_held_at = board.payouts_wait_until = None
    board.save_changes("payouts_held_at", "payouts_wait_until")
    audit.record("board.hold_lifted", board, actor=actor)
    for payout in board.payouts.filter(status=PayoutStatus.PENDING):
        announce_ready(payout)


def awaits_approval(payout: Payout) -> bool:
    return _needs_two(payout) and payout.approved_by_id is None


@transaction.atomic
def approve_payout(*, payout_id: str, actor: audit.Actor) -> None:
    payout = lock_payout(payout_id)
    if not awaits_approval(payout):
        raise Conflict("This payout is not waiting for approval.", reason="no_approval_needed")
    payout.approved_by_id = actor.id
    payout.save(update_fields=["approved_by"])
    audit.record("payout.approved", payout, actor=actor)


@transaction.atomic
def start_processing(*, payout_id: str, actor: audit.Actor) -> None:
    payout = lock_payout(payout_id)
    require_status(payout, PayoutStatus.PENDING)
    _check_may_pay(payout, actor)
    payout.status = PayoutStatus.PROCESSING
    payout.save(update_fields=["status"])
    audit.record("payout.exported", payout, actor=actor)


def check_staff_can_confirm(payout: Payout, *, gift_card_code: str, actor: audit.Actor) -> None:
    require_status(payout, *UNPAID_STATUSES)
    _check_may_pay(payout, actor)
    require_paid_by_hand(payout)
    if gift_card_code and payout.type != PayoutMethod.TAKEALOT_GIFT_CARD:
        raise invalid("gift_card_code", "This payout is not a gift card, so it has no code.")


@transaction.atomic
def confirm_as_staff(
    *, payout_id: str, external_ref: str, gift_card_code: str, actor: audit.Actor
) -> None:
    check_staff_can_confirm(lock_payout(payout_id), gift_card_code=gift_card_code, actor=actor)
    confirm_payout(
        payout_id=payout_id, external_ref=external_ref, gift_card_code=gift_card_code, actor=actor
    )


def _needs_two(payout: Payout) -> bool:
    """Once it is processing, a second person has exported it."""
    is_large = payout.net_cents > settings.SECOND_PERSON_ABOVE_CENTS
    return is_large and not payout.is_to_wallet and payout.status == PayoutStatus.PENDING


def _check_may_pay(payout: Payout, actor: audit.Actor) -> None:
    require_no_hold(payout)
    if _needs_two(payout) and payout.approved_by_id in (None, actor.id):
        raise Conflict(
            "A payout this large must be approved by one person and paid by another.",
            reason="needs_second_person",
        )
