"""A party's part of a data export."""

from typing import Any

from apps.boards.models import DreamBoard
from apps.parties.models import Reply
from apps.parties.services import find_party

_PLAN = ("day", "start_time", "end_time", "place", "reply_by", "is_called_off")
# Without the guest's address and link, which organisers never see.
_ANSWER = ("name", "is_coming", "children", "adults", "allergies", "updated_at")


def export_party(board: DreamBoard) -> dict[str, Any] | None:
    party = find_party(board)
    if party is None:
        return None
    plan = {name: getattr(party, name) for name in _PLAN}
    return {**plan, "replies": list(party.replies.order_by("pk").values(*_ANSWER))}


def export_replies_from(email: str) -> list[Any]:
    return list(Reply.objects.filter(email=email).order_by("pk").values(*_ANSWER))
