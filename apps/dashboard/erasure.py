"""Erases personal data, and leaves the financial records."""

from collections.abc import Mapping
from datetime import datetime, timedelta
from typing import Any

from django.db import transaction
from django.db.models import Exists, F, OuterRef, Q, QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from apps.boards.models import BoardStatus, CoOrganiser, DreamBoard, GiftType, Picture
from apps.boards.page_cache import invalidate_page
from apps.boards.pictures.storage import delete_pictures
from apps.boards.slugs import new_slug
from apps.contributions.addresses import erase_addresses
from apps.contributions.models import Contribution, Refund
from apps.core import audit
from apps.core.formats.dates import start_of_day
from apps.core.models import Mail
from apps.events.models import Event
from apps.parties.models import Party
from apps.parties.services import find_party
from apps.payouts.models import UNPAID_STATUSES, Payout, PayoutStatus
from apps.wallets.models import Purchase
from apps.wallets.privacy import PURCHASE_BLANKS
from apps.webhooks.models import Attempt

RETENTION = timedelta(days=90)
# A party can come long after its board has ended.
RETENTION_AFTER_PARTY = timedelta(days=30)
_GUEST_BLANKS = {"contributor_name": None, "message": None, "reason": None}


def erasure_time(board: DreamBoard) -> datetime | None:
    """Return when a board will be erased, once it has ended."""
    if board.ended_at is None:
        return None
    party = find_party(board)
    if party is None:
        return board.ended_at + RETENTION
    return max(board.ended_at + RETENTION, start_of_day(party.day + RETENTION_AFTER_PARTY))


def due_for_erasure(by: datetime) -> QuerySet[DreamBoard]:
    """Return the boards whose `erasure_time` comes before this."""
    return DreamBoard.objects.filter(
        Q(party=None) | Q(party__day__lte=timezone.localdate(by) - RETENTION_AFTER_PARTY),
        erased_at=None,
        ended_at__lt=by - RETENTION,
    )


def erase_old_boards() -> None:
    old = due_for_erasure(timezone.now())
    for board_id in old.values_list("pk", flat=True)[:2000]:
        erase_board(board_id=board_id, actor=audit.SYSTEM)
    # Bank details outlast the names only while we still have to pay into the account.
    settled = DreamBoard.objects.filter(erased_at__isnull=False, bank_account__isnull=False)
    settled.exclude(pk__in=owed_to_family(settled)).update(bank_account=None)


def owed_to_family(boards: QuerySet[DreamBoard]) -> QuerySet[DreamBoard]:
    """Filter to boards on which the family, rather than a charity, is waiting for money."""
    boards = boards.exclude(gift_type=GiftType.PHILANTHROPY)
    unpaid = Payout.objects.filter(
        Q(status__in=[*UNPAID_STATUSES, PayoutStatus.FAILED]) | Q(awaiting_since__isnull=False),
        board=OuterRef("pk"),
        purpose=Payout.Purpose.GIFT,
    )
    return boards.filter(Exists(unpaid)) | boards.filter(
        status=BoardStatus.CLOSED, pot_cents__gt=F("pot_fee_cents")
    )


@transaction.atomic
def erase_board(*, board_id: str, actor: audit.Actor, include_payout_details: bool = False) -> None:
    """Remove the names, messages and pictures from a board, its contributions and its events.

    Its party, the replies and its second organiser are deleted.
    """
    board = DreamBoard.objects.lock(board_id)
    pictures = Picture.objects.filter(pk__in=[board.photo_id, board.gift_picture_id])
    transaction.on_commit(lambda: delete_pictures(pictures), robust=True)
    board.picture_copies.all().delete()
    Party.objects.filter(board=board).delete()
    CoOrganiser.objects.filter(board=board).delete()
    # If it is still unsent, it names the child and leads to a card that is gone.
    Mail.objects.filter(key=f"card_reminder:{board.pk}").update(content=None)
    board.photo = board.gift_picture = board.birthday_date = None
    board.child_name = board.child_photo_url = board.message = board.organiser_name = ""
    board.metadata = {}
    board.slug = new_slug()  # the old one spells the child's name
    board.erased_at = board.updated_at = timezone.now()
    blanks: dict[str, Any] = {
        **_GUEST_BLANKS,
        **dict.fromkeys(["child_photo_url", "birthday_date", "error_message", "payout_email"]),
        "child_name": "",
        "product_name": _("A gift"),  # typed freely, as in "Lerato's first bicycle"
        "slug": board.slug,
        "public_url": board.public_url,
    }
    board.gift_data = _blanked(board.gift_data, blanks)
    board.payouts.update(error_message="")
    board.reports.update(details="")
    if include_payout_details:
        board.payout_email, board.bank_account, board.owner = "", None, None
        blanks |= {"email": "", "bank_account": ""}
        for payout in board.payouts.all():
            payout.recipient_data = _blanked(payout.recipient_data, blanks)
            payout.gift_card_code = ""
            payout.save(update_fields=["recipient_data", "gift_card_code"])
    board.save()
    _blank_contributions(board.contributions.all())
    # Not every `metadata`: that of a reward for a contribution is ours.
    _blank_events(
        Event.objects.filter(board_id=board.pk), blanks, board_blanks={**blanks, "metadata": {}}
    )
    audit.record("board.erased", board, actor=actor)


def erase_guest(contributions: QuerySet[Contribution]) -> None:
    """Remove a guest's details from these contributions and their events."""
    ids = list(contributions.values_list("pk", flat=True))
    _blank_contributions(Contribution.objects.filter(pk__in=ids))
    for slug in DreamBoard.objects.filter(contributions__in=ids).values_list("slug", flat=True):
        invalidate_page(slug)  # which lists their name
    # The boards in these events are other people's, and have a `message` of their own.
    _blank_events(Event.objects.filter(subject_id__in=ids), _GUEST_BLANKS, board_blanks={})


def erase_purchase_events(purchases: QuerySet[Purchase]) -> None:
    _blank_events(
        Event.objects.filter(subject_id__in=purchases.values("pk")),
        PURCHASE_BLANKS,
        board_blanks={},
    )


def _blank_contributions(contributions: QuerySet[Contribution]) -> None:
    Refund.objects.filter(payment__contribution__in=contributions).update(reason="")
    erase_addresses(contributions)
    contributions.update(contributor_name="", message="", user=None, form_key="")


def _blank_events(
    events: QuerySet[Event], blanks: Mapping[str, Any], *, board_blanks: Mapping[str, Any]
) -> None:
    """Apply `board_blanks` to each event's board, and `blanks` to its other objects."""
    changed = list(events)
    for event in changed:
        event.data = {
            key: _blanked(value, board_blanks if key == "dream_board" else blanks)
            for key, value in event.data.items()
        }
    Event.objects.bulk_update(changed, ["data"], batch_size=200)
    # Some partners' servers answer a webhook by quoting it.
    Attempt.objects.filter(delivery__event__in=events).update(response_excerpt="")


def _blanked(data: Any, blanks: Mapping[str, Any]) -> Any:
    if not isinstance(data, dict):
        return data
    return {
        key: blanks[key] if key in blanks else _blanked(value, blanks)
        for key, value in data.items()
    }
