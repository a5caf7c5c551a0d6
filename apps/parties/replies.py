"""Records, changes and removes guests' replies."""

from dataclasses import asdict, dataclass

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from apps.boards.models import DreamBoard
from apps.core import audit
from apps.core.errors import Conflict
from apps.core.languages import current_language
from apps.parties.limits import MAX_REPLIES
from apps.parties.mails import mail_own_link
from apps.parties.models import Party, Reply
from apps.parties.services import find_party


@dataclass(frozen=True)
class Answer:
    name: str
    is_coming: bool
    children: int = 0
    adults: int = 0
    allergies: str = ""
    email: str = ""


@transaction.atomic
def add_reply(*, board_id: str, answer: Answer, form_key: str = "") -> Reply:
    """Record a reply, or change the one that the same form made before."""
    party = _lock_open_party(board_id)
    reply = party.replies.filter(form_key=form_key).first() if form_key else None
    if reply is None and party.replies.count() >= MAX_REPLIES:
        raise _no_more_replies()
    return _store(reply or Reply(party=party, form_key=form_key), answer)


@transaction.atomic
def change_reply(*, board_id: str, reply_id: str, answer: Answer) -> Reply:
    reply = _lock_open_party(board_id).replies.filter(pk=reply_id).first()
    if reply is None:
        raise _no_more_replies()
    return _store(reply, answer)


@transaction.atomic
def remove_reply(*, board_id: str, reply_id: str, actor: audit.Actor) -> None:
    party = find_party(DreamBoard.objects.lock(board_id))
    if party and party.replies.filter(pk=reply_id).delete()[0]:
        audit.record("party.reply_removed", party, actor=actor, reply=reply_id)


def _lock_open_party(board_id: str) -> Party:
    party = find_party(DreamBoard.objects.lock(board_id))
    if party is None or not party.takes_replies:
        raise _no_more_replies()
    return party


def _no_more_replies() -> Conflict:
    message = _("We cannot take this reply. Please tell the family yourself.")
    return Conflict(message, reason="party_closed")


def _store(reply: Reply, answer: Answer) -> Reply:
    fields = asdict(answer)
    if all(getattr(reply, name) == value for name, value in fields.items()):
        return reply
    has_new_address = answer.email != reply.email
    for name, value in fields.items():
        setattr(reply, name, value)
    reply.language = current_language()
    reply.updated_at = timezone.now()
    reply.save()
    if has_new_address:
        mail_own_link(reply)
    return reply
