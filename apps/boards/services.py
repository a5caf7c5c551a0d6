"""Creates, edits and cancels boards. Closing one belongs to the payouts app."""

from datetime import date, datetime
from typing import Any

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from apps.accounts.models import User
from apps.boards.event_types import BOARD_CANCELLED, BOARD_CREATED, BOARD_UPDATED
from apps.boards.limits import MAX_DURATION
from apps.boards.models import BoardStatus, DreamBoard, GiftType, Picture
from apps.boards.payout_methods import (
    PAYOUT_METHODS,
    BankTransfer,
    Donation,
    TakealotGiftCard,
    available_payout_methods,
)
from apps.boards.pictures.copying import copy_linked_pictures
from apps.boards.references import REFERENCE_FIELDS, changed_references
from apps.boards.slugs import new_slug
from apps.core import audit
from apps.core.errors import Conflict, field_error
from apps.core.formats.dates import end_of_day
from apps.partners.models import Partner

DEFAULT_PAYOUT_METHODS: dict[str, str] = {
    GiftType.TAKEALOT_PRODUCT: TakealotGiftCard.name,
    GiftType.PHILANTHROPY: Donation.name,
    GiftType.CUSTOM: BankTransfer.name,
}
STATUS_CHANGE_RULE = "Must be active or cancelled. To close a board, POST to its /close."


class BoardEndedError(Conflict):
    def __init__(self, board: DreamBoard) -> None:
        message = _("This board has ended, and cannot be changed.")
        super().__init__(message, reason=f"board_{board.status}")


def check_deadline(deadline: datetime) -> None:
    if deadline <= timezone.now():
        raise field_error("deadline", _("The deadline must be in the future."))
    if deadline > end_of_day(timezone.localdate() + MAX_DURATION):
        raise field_error("deadline", _("The deadline must be at most 366 days away."))


def check_payout_method(gift_type: str, payout_method: str) -> None:
    methods = available_payout_methods(for_cause=gift_type == GiftType.PHILANTHROPY)
    if payout_method not in (allowed := [method.name for method in methods]):
        raise field_error("payout_method", f"For this gift_type, use {' or '.join(allowed)}.")


def check_overflow(gift_type: str, overflow_gift_data: object) -> None:
    """Require a cause for money over the goal, unless the board is itself for a cause."""
    if gift_type != GiftType.PHILANTHROPY and not overflow_gift_data:
        raise field_error("overflow_gift_data", "Name the cause that gets anything over the goal.")


@transaction.atomic
def create_board(
    *,
    partner: Partner,
    mode: str,
    actor: audit.Actor,
    child_name: str,
    gift_type: str,
    gift_data: dict[str, Any],
    goal_cents: int,
    deadline: datetime,
    payout_email: str,
    payout_method: str | None = None,
    overflow_gift_data: dict[str, Any] | None = None,
    bank_account: dict[str, str] | None = None,
    birthday_date: date | None = None,
    message: str = "",
    organiser_name: str = "",
    language: str = "",
    guardian_agreed_at: datetime | None = None,
    child_photo_url: str | None = None,
    photo: Picture | None = None,
    gift_picture: Picture | None = None,
    owner: User | None = None,
    status: str = BoardStatus.ACTIVE,
    external_id: str = "",
    metadata: dict[str, Any] | None = None,
) -> DreamBoard:
    """Validate and create a board, queue copies of its linked pictures, and record the event."""
    payout_method = payout_method or DEFAULT_PAYOUT_METHODS[gift_type]
    check_deadline(deadline)
    check_payout_method(gift_type, payout_method)
    check_overflow(gift_type, overflow_gift_data)
    if bank_account and not PAYOUT_METHODS[payout_method].details_form:
        raise field_error("bank_account", f"A payout by {payout_method} takes no account.")
    now = timezone.now()
    board = DreamBoard.objects.create(
        partner=partner,
        mode=mode,
        owner=owner,
        slug=new_slug(child_name),
        status=status,
        external_id=external_id,
        metadata=metadata or {},
        child_name=child_name,
        birthday_date=birthday_date,
        message=message,
        organiser_name=organiser_name,
        language=language,
        guardian_agreed_at=guardian_agreed_at,
        child_photo_url=child_photo_url or "",
        photo=photo,
        gift_type=gift_type,
        gift_data=gift_data,
        gift_picture=gift_picture,
        overflow_gift_data=overflow_gift_data,
        payout_method=payout_method,
        payout_email=payout_email,
        bank_account=bank_account,
        currency=partner.currency,
        fee_basis_points=partner.fee_basis_points,
        goal_cents=goal_cents,
        deadline=deadline,
        created_at=now,
        updated_at=now,
        published_at=None if status == BoardStatus.DRAFT else now,
    )
    copy_linked_pictures(board)
    audit.record("board.created", board, actor=actor)
    BOARD_CREATED.record(dream_board=board)
    return board


@transaction.atomic
def update_board(
    *, board_id: str, actor: audit.Actor, status: str | None = None, **edits: Any
) -> DreamBoard:
    """Apply edits, and publish or cancel. Repeating the board's own status changes nothing.

    The edits are `message`, `deadline`, `child_name`, `organiser_name`, `language` and `photo`,
    and the partner's `external_id` and `metadata`, which can also change once the board has ended.
    """
    board = DreamBoard.objects.lock(board_id)
    references = changed_references(board, edits)
    edits = {
        name: value
        for name, value in edits.items()
        if name not in REFERENCE_FIELDS and value != getattr(board, name)
    }
    if status == board.status:
        status = None
    if status not in (None, BoardStatus.ACTIVE, BoardStatus.CANCELLED):
        raise field_error("status", STATUS_CHANGE_RULE)
    needs_open_board = bool(edits) or status is not None
    if not (needs_open_board or references):
        return board
    if board.ended_at and needs_open_board:
        raise BoardEndedError(board)
    if "deadline" in edits:
        if edits["deadline"] < board.deadline:
            raise field_error("deadline", _("The deadline can only be extended."))
        check_deadline(edits["deadline"])
    if "photo" in edits:
        edits["child_photo_url"] = ""
    edits |= references
    for name, value in edits.items():
        setattr(board, name, value)
    if edits:
        audit.record("board.edited", board, actor=actor, fields=sorted(edits))
    if status is not None:
        _change_status(board, status, actor)
    board.save_changes(*edits, "status", "published_at", "ended_at")
    if status == BoardStatus.CANCELLED:
        BOARD_CANCELLED.record(dream_board=board)
    if needs_open_board:
        BOARD_UPDATED.record(dream_board=board)
    else:  # no other app has anything to do about a partner's references
        BOARD_UPDATED.publish(dream_board=board)
    return board


def cancel_board(*, board_id: str, actor: audit.Actor) -> DreamBoard:
    """Cancel a board. The contributions app refunds everyone when it receives the event."""
    return update_board(board_id=board_id, actor=actor, status=BoardStatus.CANCELLED)


def _change_status(board: DreamBoard, status: str, actor: audit.Actor) -> None:
    if status == BoardStatus.CANCELLED:
        board.ended_at = timezone.now()
        audit.record("board.cancelled", board, actor=actor)
    elif (board.status, status) == (BoardStatus.DRAFT, BoardStatus.ACTIVE):
        check_deadline(board.deadline)
        board.published_at = timezone.now()
        audit.record("board.published", board, actor=actor)
    else:
        raise Conflict("Only a draft can be published.", reason=f"board_{board.status}")
    board.status = status
