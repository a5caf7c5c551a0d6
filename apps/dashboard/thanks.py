from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from apps.boards.models import DreamBoard
from apps.contributions.models import Contribution
from apps.core import audit
from apps.core.errors import Conflict
from apps.core.mail import queue_mail


def unthanked_contributions(board: DreamBoard) -> QuerySet[Contribution]:
    return board.contributions.completed().filter(thanked_at=None).exclude(email="", late_email="")


def unthanked_guests(board: DreamBoard) -> dict[str, Contribution]:
    """Map each address that has not been thanked to one of its contributions."""
    return {gift.receipt_email: gift for gift in unthanked_contributions(board)}


@transaction.atomic
def send_thanks(*, board_id: str, message: str, actor: audit.Actor) -> int:
    """Mail each guest who left an address once, and return how many.

    The parent never sees the addresses.
    """
    board = DreamBoard.objects.lock(board_id)
    if board.hidden_at:
        raise Conflict(
            _("We are looking into this board, so it cannot send mail."), reason="hidden"
        )
    guests = unthanked_guests(board)
    for address, contribution in guests.items():
        queue_mail(
            key=f"thanks:{contribution.pk}",
            to=address,
            template="thanks",
            context={"board": board, "message": message},
            mode=board.mode,
            language=contribution.guest_language,
        )
    if unthanked_contributions(board).update(thanked_at=timezone.now()):
        audit.record("board.guests_thanked", board, actor=actor, guests=len(guests))
    return len(guests)
