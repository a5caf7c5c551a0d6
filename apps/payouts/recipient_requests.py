"""Asks a payout's recipient to confirm their address, or to say where the money should go."""

from django.core import signing
from django.utils import timezone

from apps.boards.models import DreamBoard
from apps.boards.payout_methods import PAYOUT_METHODS
from apps.core import reminders
from apps.core.encryption import hash_secret
from apps.core.mail import queue_mail
from apps.core.models import Mail
from apps.core.web.links import absolute_url
from apps.payouts.models import Awaited, Payout

_SALT = "chipin:payout-email"


def request_what_is_awaited(payout: Payout) -> None:
    """Start, continue or end a payout's wait for its recipient. The caller holds the lock.

    Each reminder is mailed once, however often this is called.
    """
    awaited, board = payout.awaited, payout.board
    if bool(awaited) != bool(payout.awaiting_since):
        payout.awaiting_since = timezone.now() if awaited else None
        payout.save(update_fields=["awaiting_since"])
    if payout.awaiting_since is None:
        return
    number = reminders.reminder_number(payout.awaiting_since)
    key = f"payout-request:{payout.pk}:{payout.awaiting_since.timestamp()}:{awaited}:{number}"
    if payout.unclaimed_at:
        key += ":unclaimed"
    if awaited == Awaited.CONFIRMATION:
        _mail_confirmation_link(board, key=f"{key}:{_digest(board)}", payout=payout)
    # The parent can correct an address that does not answer.
    if awaited != Awaited.CONFIRMATION or board.owner:
        queue_mail(
            key=key,
            to=board.owner.email if board.owner else board.payout_email,
            template="payout_waiting",
            context={
                "board": board,
                "payout": payout,
                "unclaimed_from": reminders.unclaimed_from(payout.awaiting_since),
                "url": absolute_url("dashboard:board", board.pk),
            },
            mode=board.mode,
        )


def needs_confirmation(board: DreamBoard) -> bool:
    """Say whether ChipIn will send this board's money to an address that is not confirmed."""
    method = PAYOUT_METHODS[board.payout_method]
    is_ours_to_send = method.pays_to_email and (board.is_built_in or method.is_automatic)
    return is_ours_to_send and bool(board.payout_email) and not board.is_payout_email_confirmed


def request_early_confirmation(board: DreamBoard) -> None:
    """Ask while the board is still open, so that a typing mistake shows before the deadline."""
    if board.is_open and needs_confirmation(board):
        key = f"confirm-email:{board.pk}:{_digest(board)}:{board.payouts_wait_until}"
        if not Mail.objects.filter(key=key).exists():
            _mail_confirmation_link(board, key=key)


def board_to_confirm(token: str) -> DreamBoard | None:
    """Return the board of a confirmation link, unless its address has changed since."""
    try:
        board_id, digest = signing.loads(token, salt=_SALT)
    except signing.BadSignature:
        return None
    board = DreamBoard.objects.filter(pk=board_id).first()
    return board if board and board.payout_email and _digest(board) == digest else None


def _digest(board: DreamBoard) -> str:
    return hash_secret(board.payout_email)[:16]


def _mail_confirmation_link(board: DreamBoard, *, key: str, payout: Payout | None = None) -> None:
    token = signing.dumps([board.pk, _digest(board)], salt=_SALT)
    queue_mail(
        key=key,
        to=board.payout_email,
        template="confirm_payout_email",
        context={
            "board": board,
            "payout": payout,
            "url": absolute_url("dashboard:confirm-email", query={"token": token}),
        },
        mode=board.mode,
    )
