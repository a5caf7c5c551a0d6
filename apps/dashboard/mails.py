"""Mails to parents. Each mail's key names the event that caused it, so it is sent once."""

from datetime import timedelta
from typing import Any

from django.db import transaction
from django.db.models import Exists, F, OuterRef, Value
from django.db.models.functions import Concat
from django.utils import timezone
from django.utils.translation import gettext as _

from apps.boards.models import OPEN_STATUSES, BoardStatus, DreamBoard
from apps.core import work
from apps.core.ids import random_string
from apps.core.mail import context_loader, queue_mail, queue_unwritten_mail
from apps.core.models import Mail
from apps.core.postgres.reading import in_batches
from apps.core.web.links import absolute_url
from apps.dashboard.birthday_card import has_card
from apps.dashboard.erasure import due_for_erasure, erasure_time
from apps.dashboard.models import ContributionNews
from apps.payouts.models import Payout

# The first contribution is mailed at once. Those that follow within this time go in one mail.
DIGEST_INTERVAL = timedelta(minutes=15)
MAX_LISTED = 30
DAY = timedelta(days=1)
CARD_NOTICE = timedelta(days=14)


def parent_address(board: DreamBoard) -> str:
    return board.owner.email if board.owner else board.payout_email


def mail_parent(
    board: DreamBoard, template: str, *, key: str = "", to: str = "", **context: Any
) -> None:
    to = to or parent_address(board)
    queue_mail(
        key=key or f"{template}:{board.pk}",
        to=to,
        template=template,
        context={**_board_context(board, to), **context},
        mode=board.mode,
    )


def _board_context(board: DreamBoard, to: str) -> dict[str, Any]:
    return {
        "board": board,
        # Money can still move after the name has been erased.
        "name": board.child_name or _("your child"),
        # The dashboard would not open for anyone else.
        "url": absolute_url("dashboard:board", board.pk) if to == parent_address(board) else "",
    }


def mail_live_notice(board: DreamBoard) -> None:
    """Mail the parent the board's link. The worker writes it, so that the API need not wait."""
    queue_unwritten_mail(
        key=f"board_live:{board.pk}",
        to=parent_address(board),
        template="board_live",
        about=board.pk,
        mode=board.mode,
    )


@context_loader("board_live")
def _live_notice_context(board_id: str) -> dict[str, Any] | None:
    board = DreamBoard.objects.filter(pk=board_id, erased_at=None).first()
    return _board_context(board, parent_address(board)) if board else None


def mail_payout_notice(payout: Payout) -> None:
    """Mail the recipient and the parent that a payout was paid.

    A gift card's code is money, so it goes to the payout address and nowhere else.
    """
    board, recipient = payout.board, payout.recipient_data.get("email", "")
    # A payout that came back is paid a second time.
    notice = f"paid_out:{payout.pk}:{random_string(8)}"
    if payout.awaiting_since:  # the address is not confirmed, so its code is mailed later
        recipient = ""
    if recipient:
        key, code = f"{notice}:recipient", payout.gift_card_code
        # Whoever has the address has the wallet, so this link opens for them.
        link = {"url": absolute_url("wallets:first")} if payout.is_to_wallet else {}
        mail_parent(board, "paid_out", key=key, to=recipient, payout=payout, code=code, **link)
    if recipient != parent_address(board):
        mail_parent(board, "paid_out", key=notice, payout=payout)


def schedule_contribution_digest(board: DreamBoard) -> None:
    """Queue a mail about a board's new contributions, unless one is waiting already."""
    last = ContributionNews.objects.filter(board=board).order_by("pk").last()
    if last is None or last.attempts:
        due_at = max(timezone.now(), last.due_at + DIGEST_INTERVAL) if last else timezone.now()
        ContributionNews.objects.create(board=board, due_at=due_at)
        work.enqueue_on_commit(ContributionNews)


@work.handler(ContributionNews)
@transaction.atomic
def send_contribution_digest(digest: ContributionNews) -> None:
    board = DreamBoard.objects.lock(digest.board_id)
    unannounced = board.contributions.completed().filter(announced_at=None)
    listed = list(unannounced.order_by("completed_at")[:MAX_LISTED])
    count = unannounced.update(announced_at=timezone.now())
    with_new_message = board.contributions.filter(has_unannounced_message=True)
    messages = list(with_new_message.completed().exclude(message="").order_by("completed_at"))
    with_new_message.update(has_unannounced_message=False)
    if count or messages:
        mail_parent(
            board,
            "contributions",
            key=f"contributions:{listed[0].pk}" if listed else f"messages:{messages[0].pk}",
            contributions=listed,
            messages=messages,
            count=count,
            unlisted=count - len(listed),
        )


def remind_of_last_day() -> None:
    """Mail the parent of each board that closes within a day."""
    now = timezone.now()
    closing = (
        DreamBoard.objects.visible()
        .due_to_close(now=now + DAY)
        .filter(status__in=OPEN_STATUSES, deadline__gt=now, published_at__lt=F("deadline") - DAY)
    )
    # By deadline, so that a board that is extended is reminded of its new last day.
    boards = {
        f"last_day:{pk}:{deadline.timestamp():.0f}": pk
        for pk, deadline in closing.values_list("pk", "deadline")
    }
    reminded = set(Mail.objects.filter(key__in=boards).values_list("key", flat=True))
    for key in boards.keys() - reminded:
        mail_parent(DreamBoard.objects.get(pk=boards[key]), "last_day", key=key)


def mail_closing_notice(board: DreamBoard) -> None:
    card_url = absolute_url("dashboard:birthday-card", board.pk) if has_card(board) else ""
    mail_parent(board, "board_closed", card_url=card_url, erased_on=erasure_time(board))


def remind_of_birthday_card() -> None:
    """Mail the parent of each board whose card will soon be erased, once."""
    now = timezone.now()
    reminded = Mail.objects.filter(key=Concat(Value("card_reminder:"), OuterRef("pk")))
    boards = (
        due_for_erasure(now + CARD_NOTICE)
        .filter(~Exists(reminded), contribution_count__gt=0, hidden_at=None)
        .exclude(status=BoardStatus.CANCELLED)
    )
    for board in in_batches(boards.select_related("owner", "party")):
        if (erased_on := erasure_time(board)) and erased_on > now:
            url = absolute_url("dashboard:birthday-card", board.pk)
            mail_parent(board, "card_reminder", url=url, erased_on=erased_on)
