"""Erases guests' addresses, except while we may need one in order to give money back."""

from datetime import timedelta

from django.db.models import Exists, OuterRef, Q, QuerySet
from django.utils import timezone

from apps.contributions.models import Contribution, Payment, Refund
from apps.contributions.models.contribution import OPEN_CHECKOUT_STATUSES

# Longer than a slow EFT or a hold on a card can last.
MAX_WAIT = timedelta(days=30)


def erase_addresses(contributions: QuerySet[Contribution]) -> None:
    """Erase each address now, or as soon as it is no longer needed."""
    contributions.exclude(late_email="").update(late_email="")  # no refund is arranged through it
    contributions.exclude(email="").update(erase_requested_at=timezone.now())
    erase_unneeded_addresses(contributions)


def erase_unneeded_addresses(contributions: QuerySet[Contribution] | None = None) -> None:
    """Erase the addresses that were kept back, where no money is owed or can still arrive."""
    rows = Contribution.objects.all() if contributions is None else contributions
    refunds_due = Refund.objects.filter(payment__contribution=OuterRef("pk"), completed_at=None)
    in_suspense = Payment.objects.in_suspense().filter(contribution=OuterRef("pk"))
    may_be_paid = Q(status__in=OPEN_CHECKOUT_STATUSES, created_at__gt=timezone.now() - MAX_WAIT)
    is_needed = Exists(refunds_due) | Exists(in_suspense) | may_be_paid
    unneeded = rows.filter(erase_requested_at__isnull=False).exclude(is_needed)
    unneeded.update(email="", erase_requested_at=None)
