"""Changes a board's payout details, with safeguards.

Someone who had taken over a parent's mailbox, or a partner's key, would do exactly this.
"""

from datetime import timedelta

from django.conf import settings
from django.db import transaction
from django.db.models import Q
from django.utils import timezone
from django.utils.translation import gettext as _

from apps.boards.event_types import BOARD_UPDATED
from apps.boards.models import BoardStatus, DreamBoard
from apps.boards.payout_methods import PAYOUT_METHODS
from apps.boards.services import check_payout_method
from apps.core import audit
from apps.core.errors import Conflict, field_error
from apps.core.mail import queue_mail
from apps.core.models import AuditEntry
from apps.core.web.links import absolute_url
from apps.payouts.announcements import announce_hold_changes
from apps.payouts.event_types import PAYOUT_UPDATED
from apps.payouts.gift_cards import mail_gift_card_code
from apps.payouts.holds import wait_a_day
from apps.payouts.models import UNSENT_STATUSES, Awaited, Payout, PayoutQuerySet, PayoutStatus
from apps.payouts.recipient_requests import (
    board_to_confirm,
    request_early_confirmation,
    request_what_is_awaited,
)
from apps.payouts.services import make_pending_again


def details_can_change(board: DreamBoard) -> bool:
    """Say whether the parent may change them. On a partner's board, that is only the account."""
    if board.is_for_cause or _is_being_paid(board):
        return False
    changeable = _changeable_payouts(board)
    if not board.is_built_in:
        is_the_parents = not board.bank_account or board.bank_account_set_by == "parent"
        has_come_back = any(payout.awaited == Awaited.NEW_DETAILS for payout in changeable)
        has_fields = PAYOUT_METHODS[board.payout_method].details_form is not None
        if not ((has_fields and is_the_parents) or has_come_back):
            return False
    has_remainder = board.status == BoardStatus.CLOSED and board.pot_net_cents > 0
    return board.is_open or has_remainder or changeable.exists()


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

    The owner and the old and new addresses are mailed. A payout that came back goes again.
    """
    board = DreamBoard.objects.lock(board_id)
    is_changed = (payout_method, payout_email, bank_account) != (
        board.payout_method,
        board.payout_email,
        board.bank_account,
    )
    if actor.kind == "parent" and (is_changed or not board.is_built_in):
        is_allowed = details_can_change(board)
        if not (is_allowed or is_changed) and _has_just_sent_again(board, actor):
            return board
    else:
        is_allowed = not (is_changed and _is_being_paid(board))
    if not is_allowed:
        raise Conflict(_("This board’s payout details cannot be changed now."), reason="too_late")
    if is_changed:
        if payout_method != board.payout_method:
            check_payout_method(board.gift_type, payout_method)
        _apply(board, payout_method, payout_email, bank_account, actor)
    elif actor.is_partner:
        return board  # a repeated request must not send a returned payout again
    elif _changeable_payouts(board).filter(error_code=Payout.CREDIT_REVERSED).exists():
        raise field_error(
            "payout_email", _("We took this money back from that address. Please give another.")
        )
    _resume_waiting_payouts(board, actor)
    return board


@transaction.atomic
def correct_payout_details(
    *,
    board_id: str,
    actor: audit.Actor,
    payout_email: str = "",
    bank_account: dict[str, str] | None = None,
) -> DreamBoard:
    """Correct the address or the account, for a partner or ops. What is not given stays.

    An account that was typed in from the old address goes with it: that may have been a stranger.
    """
    board = DreamBoard.objects.lock(board_id)
    if bank_account and not PAYOUT_METHODS[board.payout_method].details_form:
        raise Conflict("This board is not paid into a bank account.", reason="not_a_bank_transfer")
    is_new_address = payout_email not in ("", board.payout_email)
    is_suspect = is_new_address and board.bank_account_set_by == "parent" and not board.owner
    return change_payout_details(
        board_id=board_id,
        actor=actor,
        payout_method=board.payout_method,
        payout_email=payout_email or board.payout_email,
        bank_account=bank_account or (None if is_suspect else board.bank_account),
    )


@transaction.atomic
def confirm_payout_email(*, token: str) -> DreamBoard | None:
    """Confirm the address that a link was mailed to, and release what waited for that."""
    if (unlocked := board_to_confirm(token)) is None:
        return None
    board = DreamBoard.objects.lock(unlocked.pk)
    if board.payout_email != unlocked.payout_email:
        return None
    actor = audit.Actor("parent")
    if board.payout_email_confirmed_at is None:
        board.payout_email_confirmed_at = timezone.now()
        board.save_changes("payout_email_confirmed_at")
        audit.record("board.payout_email_confirmed", board, actor=actor)
        _resume_waiting_payouts(board, actor, only_unclaimed=True)
    return board


@transaction.atomic
def follow_owners_address(*, board_id: str, old_email: str, actor: audit.Actor) -> None:
    """Move a board that paid its owner's old sign-in address to the new one, after a day's wait."""
    board = DreamBoard.objects.lock(board_id)
    if board.owner is None:
        return
    if board.payout_email == board.owner.email and board.payout_email_confirmed_at is None:
        _resume_waiting_payouts(board, actor, only_unclaimed=True)  # it is confirmed by now
    if board.payout_email != old_email:
        return
    if details_can_change(board):
        _apply(board, board.payout_method, board.owner.email, board.bank_account, actor)
    elif _is_being_paid(board):
        # Too late to move. The owner proved the address, which must not now be asked to confirm.
        board.payout_email_confirmed_at = board.payout_email_confirmed_at or timezone.now()
        board.save_changes("payout_email_confirmed_at")
    else:
        # The family is owed nothing, so no one is mailed. A late payment may still make a payout.
        board.payout_email, board.payout_email_confirmed_at = board.owner.email, None
        board.save_changes("payout_email", "payout_email_confirmed_at")
        if not board.is_for_cause:
            wait_a_day(board)
            announce_hold_changes(board)


def _changeable_payouts(board: DreamBoard) -> PayoutQuerySet:
    """Return the family's unsent payouts, and the paid gift cards whose code is not mailed yet."""
    is_withheld = Q(status=PayoutStatus.COMPLETED, awaiting_since__isnull=False)
    gifts = board.payouts.filter(purpose=Payout.Purpose.GIFT)
    return gifts.filter(Q(status__in=UNSENT_STATUSES) | is_withheld)


def _has_just_sent_again(board: DreamBoard, actor: audit.Actor) -> bool:
    return AuditEntry.objects.filter(
        board_id=board.pk,
        action="payout.retried",
        actor_id=actor.id,
        created_at__gt=timezone.now() - timedelta(minutes=1),
    ).exists()


def _is_being_paid(board: DreamBoard) -> bool:
    """Say whether someone is paying the family, or a partner says that it has."""
    gifts = board.payouts.filter(purpose=Payout.Purpose.GIFT)
    return gifts.filter(Q(status=PayoutStatus.PROCESSING) | Q(is_contested=True)).exists()


def _apply(
    board: DreamBoard, method: str, email: str, account: dict[str, str] | None, actor: audit.Actor
) -> None:
    # A first account replaces nothing, and a hold would refuse a partner that pays by its records.
    only_adds_an_account = (
        (board.payout_method, board.payout_email, board.bank_account) == (method, email, None)
        and not board.is_built_in
        and actor.kind != "staff"
    )
    old_email = board.payout_email
    if email != old_email:
        board.payout_email_confirmed_at = None
    if account != board.bank_account:
        board.bank_account_set_by = actor.kind
    board.payout_method, board.payout_email, board.bank_account = method, email, account
    if not only_adds_an_account:
        wait_a_day(board)
    at_stake_cents = board.goal_cents if board.is_open else min(board.goal_cents, board.net_cents)
    if actor.kind == "staff" and at_stake_cents > settings.SECOND_PERSON_ABOVE_CENTS:
        board.details_changed_by, board.payouts_held_at = actor.id, timezone.now()
    board.save_changes(
        *("payout_method", "payout_email", "payout_email_confirmed_at"),
        *("bank_account", "bank_account_set_by", "details_changed_by", "payouts_held_at"),
    )
    audit.record("board.payout_details_changed", board, actor=actor)
    BOARD_UPDATED.record(dream_board=board)
    for payout in _changeable_payouts(board):
        if payout.status != PayoutStatus.COMPLETED:
            payout.type, payout.approved_by = method, None
        payout.recipient_data = payout.method.recipient(board)
        payout.save(update_fields=["type", "approved_by", "recipient_data"])
        PAYOUT_UPDATED.record(payout=payout)
    announce_hold_changes(board)
    _mail_about_change(board, old_email)
    request_early_confirmation(board)


def _resume_waiting_payouts(
    board: DreamBoard, actor: audit.Actor, *, only_unclaimed: bool = False
) -> None:
    for payout in _changeable_payouts(board):
        has_come_back = payout.awaited == Awaited.NEW_DETAILS and not payout.is_contested
        if has_come_back and (payout.error_code == Payout.UNCLAIMED or not only_unclaimed):
            make_pending_again(payout, actor=actor)
        elif payout.status == PayoutStatus.COMPLETED:
            mail_gift_card_code(payout)
        else:
            request_what_is_awaited(payout)


def _mail_about_change(board: DreamBoard, old_email: str) -> None:
    owner_email = board.owner.email if board.owner else ""
    dashboard_url = absolute_url("dashboard:board", board.pk)
    for number, address in enumerate(sorted({old_email, board.payout_email, owner_email})):
        queue_mail(
            key=f"payout-details:{board.pk}:{board.updated_at.timestamp()}:{number}",
            to=address,
            template="payout_details_changed",
            context={
                "board": board,
                # The dashboard opens only for the board's owner.
                "url": dashboard_url if address == owner_email else "",
                # An old address that was wrong is a stranger's.
                "shows_details": address in (owner_email, board.payout_email),
            },
            mode=board.mode,
        )
