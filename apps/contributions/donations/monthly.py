"""Repeats a monthly gift's first contribution, on the card that it saved.

The board's lock covers its monthly gifts, so a stop and a charge never overlap.
"""

import logging
from calendar import monthrange
from datetime import date, datetime

from django.db import transaction
from django.db.models import Q
from django.utils import timezone
from django.utils.formats import date_format
from django.utils.functional import Promise
from django.utils.translation import gettext_lazy as _

from apps.boards.models import DreamBoard
from apps.contributions import cards
from apps.contributions.checkout import start_contribution
from apps.contributions.models import Contribution, MonthlyGift, SavedCard
from apps.contributions.provider_calls import charge_saved_card
from apps.core import audit
from apps.core.languages import in_language
from apps.core.mail import queue_mail

logger = logging.getLogger(__name__)


@transaction.atomic
def record_consent(*, contribution_id: str, ends_on: date) -> None:
    """Create the monthly gift that a donor agreed to when making this contribution."""
    contribution = Contribution.objects.lock(contribution_id)
    if contribution.monthly_gift_id is None:
        contribution.monthly_gift = MonthlyGift.objects.create(
            **contribution.tenant.columns, board=contribution.board, ends_on=ends_on
        )
        contribution.save(update_fields=["monthly_gift"])
        audit.record("contribution.made_monthly", contribution, actor=audit.GUEST)


def schedule_after_first_payment(contribution: Contribution) -> None:
    """Start a contribution's monthly gift, or stop it if the payment left no card to charge."""
    gift = contribution.monthly_gift
    if gift is None or gift.next_charge_at or gift.stopped_at:
        return
    if contribution.card_id:
        _schedule(gift)
    else:
        _stop_for_lack_of_card(gift)
        gift.refresh_from_db()  # the receipt is written from this instance


@transaction.atomic
def stop_gift(*, gift_id: str, actor: audit.Actor, reason: str | Promise) -> None:
    """Stop a monthly gift, delete its card, and mail the donor the reason."""
    gift = _lock(gift_id)
    if gift.stopped_at:
        return
    first = first_contribution(gift)
    # Then its receipt says that it is a single gift, and there is no stop to tell of.
    never_began = gift.next_charge_at is None and gift.saved_no_card
    gift.stopped_at, gift.next_charge_at = timezone.now(), None
    gift.save()
    audit.record("contribution.monthly_stopped", first, actor=actor)
    if first.card_id:  # which also refuses a charge that is still waiting for a worker
        cards.delete_card(card_id=first.card_id, actor=actor)
    if first.is_paid and not never_began:
        queue_mail(
            key=f"monthly-stopped:{first.pk}",
            to=first.email,
            template="monthly_stopped",
            context={"board": gift.board, "reason": reason},
            mode=gift.mode,
            language=first.guest_language,
        )


def stop_board_gifts(board: DreamBoard) -> None:
    for gift in MonthlyGift.objects.filter(board=board, stopped_at=None):
        stop_gift(gift_id=gift.pk, actor=audit.SYSTEM, reason=_("The board has ended."))


def charge_due_gifts() -> None:
    """Charge the gifts that are due, and stop those whose last day has passed."""
    due = MonthlyGift.objects.filter(
        Q(next_charge_at__lte=timezone.now()) | Q(stopped_at=None, ends_on__lt=timezone.localdate())
    )
    for gift_id in due.values_list("pk", flat=True):
        try:
            charge_gift(gift_id=gift_id)
        except Exception:  # it stays due, and must not hold up the others
            logger.exception("A monthly gift could not be charged")


@transaction.atomic
def charge_gift(*, gift_id: str) -> None:
    """Charge a due gift once, however many months were missed, or stop one that has ended.

    A declined card is tried again next month.
    """
    gift = _lock(gift_id)
    if gift.is_past_its_end:
        with in_language(first_contribution(gift).guest_language):
            day = date_format(gift.ends_on, "j F Y")
            reason = _("You agreed to give until %(day)s.") % {"day": day}
        stop_gift(gift_id=gift_id, actor=audit.SYSTEM, reason=reason)
        return
    if gift.next_charge_at is None or gift.next_charge_at > timezone.now():
        return
    first = first_contribution(gift)
    # With no address, the donor was erased, and could not be told how to stop.
    if first.card is None or not first.email:
        _stop_for_lack_of_card(gift)
        return
    _schedule(gift)
    if gift.board.accepts_payments:
        repeated = (
            "provider",
            "amount_cents",
            "covers_fee",
            "tip_cents",
            "contributor_name",
            "email",
            "language",
        )
        contribution = start_contribution(
            board=gift.board,
            actor=audit.SYSTEM,
            donation_link=first.donation_link,
            monthly_gift=gift,
            **{name: getattr(first, name) for name in repeated},
        )
        charge_saved_card(contribution, first.card)


def delete_unused_cards() -> None:
    """Delete cards that were saved after their gift had stopped, and those of erased donors."""
    unneeded = Contribution.objects.filter(
        Q(monthly_gift__stopped_at__isnull=False) | Q(email=""), monthly_gift__isnull=False
    )
    unused_cards = SavedCard.objects.filter(user=None, pk__in=unneeded.values("card"))
    for card_id in unused_cards.values_list("pk", flat=True):
        cards.delete_card(card_id=card_id, actor=audit.SYSTEM)


def first_contribution(gift: MonthlyGift) -> Contribution:
    return gift.contributions.earliest("created_at")


def next_monthly_date(start: datetime, *, after: datetime) -> datetime:
    """Return the first monthly anniversary of `start` that is later than `after`.

    It is counted from the start, so that the 31st is the 28th in February and then the 31st again.
    """
    start = timezone.localtime(start)
    year, month = start.year, start.month
    while True:
        year, month = (year + 1, 1) if month == 12 else (year, month + 1)
        _first_weekday, last_day = monthrange(year, month)
        anniversary = start.replace(year=year, month=month, day=min(start.day, last_day))
        if anniversary > after:
            return anniversary


def _stop_for_lack_of_card(gift: MonthlyGift) -> None:
    stop_gift(gift_id=gift.pk, actor=audit.SYSTEM, reason=_("We have no card that we can charge."))


def _schedule(gift: MonthlyGift) -> None:
    gift.next_charge_at = next_monthly_date(gift.consented_at, after=timezone.now())
    gift.save(update_fields=["next_charge_at"])


def _lock(gift_id: str) -> MonthlyGift:
    DreamBoard.objects.lock(MonthlyGift.objects.values_list("board", flat=True).get(pk=gift_id))
    return MonthlyGift.objects.get(pk=gift_id)
