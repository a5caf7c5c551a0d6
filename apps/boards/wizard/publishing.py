"""Turns a parent's finished draft into a board."""

from django.db import transaction
from django.utils import timezone

from apps.accounts.models import User
from apps.boards import services
from apps.boards.models import Draft, DreamBoard
from apps.boards.wizard.drafts import Wizard
from apps.core import audit
from apps.core.models import AuditEntry
from apps.core.modes import Mode
from apps.partners.models import Partner

GUARDIAN_AGREED = "board.guardian_agreed"


@transaction.atomic
def publish(*, user: User, reviewed: str | None) -> DreamBoard | None:
    """Create a board from the user's draft, record their agreement, and delete the draft.

    `reviewed` is the fingerprint of the draft that they were shown. Return None if the draft is
    unfinished or is another by now. The second of two taps gets the board that the first made.
    """
    draft = Draft.objects.select_for_update().filter(owner=user).first()
    if draft is None:
        return _already_published(user, reviewed)
    wizard = Wizard(draft)
    if reviewed is None:
        # Scripts send no fingerprint, which will do only for a draft that the account made itself.
        if draft.is_from_elsewhere:
            return None
    elif reviewed != wizard.fingerprint:
        return _already_published(user, reviewed)
    if wizard.first_unfinished_step():
        return None
    actor = audit.Actor("parent", user.pk)
    board = services.create_board(
        partner=Partner.built_in(),
        mode=Mode.LIVE,
        owner=user,
        actor=actor,
        guardian_agreed_at=timezone.now(),
        **wizard.board_fields(),
    )
    audit.record(GUARDIAN_AGREED, board, actor=actor, reviewed=wizard.fingerprint)
    draft.delete()
    return board


def _already_published(user: User, reviewed: str | None) -> DreamBoard | None:
    boards = DreamBoard.objects.filter(owner=user).order_by("created_at")
    if reviewed is None:
        return boards.last()
    agreements = AuditEntry.objects.filter(action=GUARDIAN_AGREED, board_id__in=boards.values("pk"))
    board_ids = [each.board_id for each in agreements if each.details["reviewed"] == reviewed]
    return boards.filter(pk__in=board_ids).last()
