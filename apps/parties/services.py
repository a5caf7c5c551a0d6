"""Plans, changes and calls off a board's party.

A party records no events, so that its place never reaches a partner.
"""

from datetime import date, time

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from apps.boards.models import BoardStatus, DreamBoard
from apps.boards.page_cache import invalidate_page
from apps.boards.services import cancel_board
from apps.core import audit
from apps.core.errors import Conflict, field_error
from apps.parties.limits import MAX_AFTER_DEADLINE
from apps.parties.mails import mail_guests_about_change
from apps.parties.models import Party, time_zone_of


def find_party(board: DreamBoard) -> Party | None:
    return getattr(board, "party", None)


def can_plan_party(board: DreamBoard) -> bool:
    """Return whether a party can be saved. A cancelled board keeps one, but gets no new one."""
    if board.status == BoardStatus.CANCELLED and find_party(board) is None:
        return False
    return not (board.hidden_at or board.erased_at)


@transaction.atomic
def save_party(
    *,
    board_id: str,
    actor: audit.Actor,
    day: date,
    start_time: time,
    place: str,
    end_time: time | None = None,
    reply_by: date | None = None,
) -> Party:
    """Add a party, change it, or put it back on. Guests are mailed a new time or place."""
    board = DreamBoard.objects.lock(board_id)
    if not can_plan_party(board):
        raise Conflict(_("This board can no longer have a party."), reason="party_closed")
    party = find_party(board) or Party(board=board)
    _check_dates(party, day, reply_by)
    if end_time is not None and end_time <= start_time:
        raise field_error("end_time", _("The party must end after it starts."))
    plan = {
        "day": day,
        "start_time": start_time,
        "end_time": end_time,
        "place": place,
        "is_called_off": False,
    }
    has_moved = any(getattr(party, name) != value for name, value in plan.items())
    if not has_moved and reply_by == party.reply_by:
        return party
    for name, value in plan.items():
        setattr(party, name, value)
    party.reply_by = reply_by
    _store(party, tells_guests=has_moved and not party._state.adding)
    audit.record("party.saved", party, actor=actor)
    return party


@transaction.atomic
def call_off_party(*, board_id: str, actor: audit.Actor) -> None:
    """Stop taking replies and tell the guests. The replies stay, in case it is put back on."""
    party = find_party(DreamBoard.objects.lock(board_id))
    if party is None or party.is_called_off:
        return
    tells_guests = party.takes_replies
    party.is_called_off = True
    _store(party, tells_guests=tells_guests)
    audit.record("party.called_off", party, actor=actor)


@transaction.atomic
def cancel_board_and_party(*, board_id: str, actor: audit.Actor) -> DreamBoard:
    # The party first, since the refunds' mails say whether it is still on.
    call_off_party(board_id=board_id, actor=actor)
    return cancel_board(board_id=board_id, actor=actor)


def _check_dates(party: Party, day: date, reply_by: date | None) -> None:
    today = timezone.localdate(timezone=time_zone_of(party.board))
    if day < today:
        raise field_error("day", _("That day has passed."))
    if day > timezone.localdate(party.board.deadline) + MAX_AFTER_DEADLINE:
        raise field_error("day", _("Choose a day within a year of the board’s last day."))
    if reply_by and reply_by > day:
        raise field_error("reply_by", _("Choose the day of the party, or a day before it."))
    # A date that has passed since it was set must not stand in the way of a new place.
    if reply_by and reply_by < today and reply_by != party.reply_by:
        raise field_error("reply_by", _("That day has passed."))


def _store(party: Party, *, tells_guests: bool) -> None:
    party.sequence += tells_guests
    party.updated_at = timezone.now()
    party.save()
    invalidate_page(party.board.slug)
    if tells_guests:
        mail_guests_about_change(party)
