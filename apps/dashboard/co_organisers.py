"""Invites, admits and removes a board's second organiser."""

from datetime import timedelta

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from apps.accounts.models import User
from apps.boards.models import CoOrganiser, DreamBoard
from apps.boards.models.co_organiser import INVITATION_LIFETIME
from apps.core import audit
from apps.core.errors import Conflict, field_error
from apps.core.mail import queue_mail
from apps.core.web.links import absolute_url
from apps.dashboard.mails import mail_parent

# The same invitation within this time is a second tap, and is not mailed again.
RESEND_AFTER = timedelta(minutes=1)


def co_organiser_of(board: DreamBoard) -> CoOrganiser | None:
    return getattr(board, "co_organiser", None)


@transaction.atomic
def invite(*, board_id: str, email: str, inviter: User) -> None:
    """Mail an invitation, which takes the place of any that is still open."""
    board = DreamBoard.objects.lock(board_id)
    if board.hidden_at or board.erased_at:
        raise Conflict(_("No one can be invited to this board now."), reason="board_unavailable")
    if email == inviter.email:
        raise field_error("email", _("That is your own address."))
    if earlier := co_organiser_of(board):
        if earlier.user_id:
            raise Conflict(_("This board has a second organiser already."), reason="has_organiser")
        if earlier.email == email and timezone.now() < earlier.invited_at + RESEND_AFTER:
            return
        if earlier.email != email:
            earlier.delete()
    # Sent again to the same address, it keeps its id, so that the first mail's link still works.
    invitation, _is_new = CoOrganiser.objects.update_or_create(
        board=board, defaults={"email": email, "invited_at": timezone.now()}
    )
    queue_mail(
        key=f"organiser_invitation:{invitation.pk}:{invitation.invited_at.timestamp():.0f}",
        to=email,
        template="organiser_invitation",
        expires_at=invitation.invited_at + INVITATION_LIFETIME,
        context={
            "name": board.child_name,
            "inviter": inviter.email,
            "last_day": invitation.invited_at + INVITATION_LIFETIME,
            "url": absolute_url("dashboard:invitation", invitation.pk),
        },
        mode=board.mode,
    )
    audit.record("organiser.invited", invitation, actor=audit.Actor("parent", inviter.pk))


@transaction.atomic
def accept(*, board_id: str, user: User) -> None:
    """Admit the user, if the board has an open invitation to their address."""
    board = DreamBoard.objects.lock(board_id)
    invitations = CoOrganiser.objects.open_invitations().filter(board=board, email=user.email)
    if invitation := invitations.first():
        invitations.update(user=user, email="")
        audit.record("organiser.joined", invitation, actor=audit.Actor("parent", user.pk))
        mail_parent(
            board, "organiser_joined", key=f"organiser_joined:{invitation.pk}", address=user.email
        )


@transaction.atomic
def remove(*, board_id: str, co_organiser_id: str, actor: audit.Actor) -> None:
    """Remove a second organiser, or withdraw their invitation."""
    co_organiser = co_organiser_of(DreamBoard.objects.lock(board_id))
    if co_organiser and co_organiser.pk == co_organiser_id:
        audit.record("organiser.removed", co_organiser, actor=actor)
        co_organiser.delete()
