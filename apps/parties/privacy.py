"""A party's part of a data export."""

from typing import Any

from django.db.models import F, QuerySet

from apps.accounts.models import User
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


def replies_from(user: User) -> QuerySet[Reply]:
    """Return the replies that gave the user's address, or a former one while it was theirs."""
    return Reply.objects.alias(created_at=F("updated_at")).filter(user.addressed_in("email"))


def export_replies_from(user: User) -> list[Any]:
    return list(replies_from(user).order_by("pk").values(*_ANSWER))
