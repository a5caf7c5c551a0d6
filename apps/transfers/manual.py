"""Keeps what a rail will pay off ops' lists of what to pay by hand."""

from datetime import timedelta

from django.db.models import Exists, OuterRef, Q
from django.utils import timezone

from apps.transfers.batching import donations_for_the_rail, partners_for_the_rail, running_rail
from apps.transfers.models import RailTransfer, TransferStatus

# A donation that is too small to send by itself waits this long for others.
MAX_DONATION_WAIT = timedelta(days=30)
# For a recipient to give an account, before ops hear of it.
TIME_TO_ANSWER = timedelta(days=3)


def left_to_the_rail() -> Q:
    """Match the payouts, wallets' transfers and refunds that a rail is paying, or is about to.

    One that needs a look is on a list of its own, so that it cannot be paid in bulk unread.
    """
    statuses = [TransferStatus.REVIEW, *([TransferStatus.SCHEDULED] if running_rail() else [])]
    waiting = RailTransfer.objects.filter(status__in=statuses)
    return ~Q(rail="") | Q(pk__in=waiting.values("subject_id"))


def payouts_left_to_the_rail() -> Q:
    """Match those payouts, and the donations that a rail will batch."""
    if running_rail() is None:
        return left_to_the_rail()
    recent = donations_for_the_rail().filter(created_at__gt=timezone.now() - MAX_DONATION_WAIT)
    return left_to_the_rail() | Q(pk__in=recent.values("pk"))


def refunds_left_to_the_rail() -> Q:
    """Match those refunds, and the ones whose guest has only just been asked for an account."""
    if running_rail() is None:
        return left_to_the_rail()
    return left_to_the_rail() | Q(_is_just_asked(), needs_bank_account=True)


def failed_payouts_left_to_the_rail() -> Q:
    """Match the payouts that a rail could not pay, and whose parent has only just been asked."""
    transfers = RailTransfer.objects.filter(subject_id=OuterRef("pk"))
    bounced = transfers.filter(status__in=[TransferStatus.FAILED, TransferStatus.REVERSED])
    return Q(_is_just_asked(), Exists(bounced))


def _is_just_asked() -> Q:
    return Q(awaiting_since__isnull=False, awaiting_since__gt=timezone.now() - TIME_TO_ANSWER)


def partners_left_to_the_rail() -> Q:
    rail = running_rail()
    return Q(pk__in=partners_for_the_rail(rail).values("pk") if rail else [])
