"""Starts a draft from one of the parent's boards, for next year or for a sibling."""

from datetime import timedelta
from typing import Any

from django.db import transaction
from django.utils import timezone

from apps.accounts.models import User
from apps.boards import limits
from apps.boards.banks import BRANCH_CODES
from apps.boards.birthdays import next_birthday
from apps.boards.models import Draft, DreamBoard, GiftType
from apps.boards.payout_methods import PAYOUT_METHODS
from apps.boards.wizard.drafts import Wizard


@transaction.atomic
def start_from_board(*, user: User, board: DreamBoard, is_same_child: bool, replaces: str) -> bool:
    """Make a new draft with what stays the same in a family, and none of the occasion's details.

    Return False if the user has a draft other than the one whose fingerprint is `replaces`.
    """
    typed: dict[str, Any] = {
        "child": {"organiser_name": board.organiser_name, "language": board.language},
        "gift-details": {"cause": str(board.cause.get("cause_id", ""))},
        "payout": _payout(user, board),
    }
    if is_same_child:
        typed["child"] |= {"child_name": board.child_name, "birthday_date": _next_birthday(board)}
        if board.is_for_cause:
            typed["choice"] = {"gift_type": GiftType.PHILANTHROPY}
    draft, is_new = Draft.objects.select_for_update().get_or_create(owner=user)
    if not (is_new or draft.typed == typed or Wizard(draft).fingerprint == replaces):
        return False
    Draft(owner=user, typed=typed).save()
    return True


def _next_birthday(board: DreamBoard) -> str:
    """Return the birthday after the board's, or a blank while that is too far off for a board."""
    if board.birthday is None:
        return ""
    today = timezone.localdate()
    day = next_birthday(board.birthday, today=max(today, board.birthday + timedelta(days=1)))
    return day.isoformat() if day <= today + limits.MAX_DURATION else ""


def _payout(user: User, board: DreamBoard) -> dict[str, str]:
    if board.is_for_cause or not board.is_built_in:  # a partner chose how its board was paid
        return {}
    # An account's number is only ever shown masked, so it is typed again.
    secret = PAYOUT_METHODS[board.payout_method].secret_fields
    payout = {name: text for name, text in (board.bank_account or {}).items() if name not in secret}
    if payout.get("bank") in BRANCH_CODES:
        payout.pop("branch_code", None)  # or it would stay behind if they chose another bank
    if board.is_payout_email_confirmed and board.payout_email not in user.former_emails:
        payout["payout_email"] = board.payout_email
    return {**payout, "payout_method": board.payout_method}
