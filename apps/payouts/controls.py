"""Ops' controls on payouts: holds, two people for large amounts, and gift card codes."""

from django.conf import settings
from django.db import transaction
from django.utils import timezone

from apps.boards.models import DreamBoard, PayoutMethod
from apps.core import audit
from apps.core.errors import Conflict, invalid
from apps.core.ids import random_text
from apps.core.mail import queue_mail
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
    """Ops' hold and the wait after a change of details have their own causes, so one at a time."""
    board = DreamBoard.objects.lock(board_id)
    if board.is_on_hold:
        hold = "payouts_held_at" if board.payouts_held_at else "payouts_wait_until"
        audit.record("board.hold_lifted", board, actor=actor, hold=hold)
        _clear(board, hold)


def end_finished_waits() -> None:
    """Announces the payouts that a change of details kept back."""
    now = timezone.now()
    waited = Payout.objects.filter(status=PayoutStatus.PENDING, board__payouts_wait_until__lte=now)
    for board_id in set(waited.values_list("board_id", flat=True)[:500]):
        with transaction.atomic():
            board = DreamBoard.objects.lock(board_id)
            # Asked again under the lock: the details may have changed once more.
            if board.payouts_wait_until and board.payouts_wait_until <= now:
                _clear(board, "payouts_wait_until")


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
    """Claims it before money moves: no one else can start it, and its details cannot change."""
    payout = lock_payout(payout_id)
    require_status(payout, PayoutStatus.PENDING)
    _check_may_pay(payout, actor)
    payout.status = PayoutStatus.PROCESSING
    payout.save(update_fields=["status"])
    audit.record("payout.started", payout, actor=actor)


def may_pay(payout: Payout, actor: audit.Actor) -> bool:
    try:
        _check_may_pay(payout, actor)
    except Conflict:
        return False
    return True


def check_staff_can_confirm(payout: Payout, *, gift_card_code: str, actor: audit.Actor) -> None:
    _check_may_pay(payout, actor)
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


def takes_gift_card_code(payout: Payout) -> bool:
    is_card = payout.type == PayoutMethod.TAKEALOT_GIFT_CARD
    return is_card and payout.status == PayoutStatus.COMPLETED


@transaction.atomic
def set_gift_card_code(*, payout_id: str, gift_card_code: str, actor: audit.Actor) -> None:
    """For a card that was recorded as paid without its code, or with a wrong one."""
    payout = lock_payout(payout_id)
    if not takes_gift_card_code(payout):
        raise Conflict("Only a gift card that is paid can get a code.", reason="not_a_paid_card")
    if not (address := payout.recipient_data.get("email")):
        raise Conflict("This payout no longer has an address to mail.", reason="no_address")
    is_correction = bool(payout.gift_card_code)
    payout.gift_card_code = gift_card_code
    payout.save(update_fields=["gift_card_code"])
    audit.record("payout.gift_card_code_set", payout, actor=actor, is_correction=is_correction)
    queue_mail(
        key=f"gift-card-code:{payout.pk}:{random_text(8)}",
        to=address,
        template="gift_card_code",
        context={"payout": payout, "is_correction": is_correction},
        mode=payout.mode,
    )


def _clear(board: DreamBoard, hold: str) -> None:
    setattr(board, hold, None)
    board.save_changes(hold)
    for payout in board.payouts.filter(status=PayoutStatus.PENDING):
        announce_ready(payout)


def _needs_two(payout: Payout) -> bool:
    """Once it is processing, a second person has started paying it."""
    is_large = payout.net_cents > settings.SECOND_PERSON_ABOVE_CENTS
    return is_large and not payout.is_to_wallet and payout.status == PayoutStatus.PENDING


def _check_may_pay(payout: Payout, actor: audit.Actor) -> None:
    require_status(payout, *UNPAID_STATUSES)
    require_no_hold(payout)
    require_paid_by_hand(payout)
    if _needs_two(payout) and payout.approved_by_id in (None, actor.id):
        raise Conflict(
            "A payout this large must be approved by one person and paid by another.",
            reason="needs_second_person",
        )
