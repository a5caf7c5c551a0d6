"""Fails contributions that nobody is going to pay."""

from datetime import timedelta

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from apps.contributions.models import Contribution, PaymentStatus
from apps.contributions.payment_updates import record_progress
from apps.core import audit
from apps.gateways.types import Outcome


@transaction.atomic
def abandon(*, contribution_id: str, unless_processing: bool = False) -> None:
    """Fail a contribution and stop polling it. A payment that still arrives is booked."""
    contribution = Contribution.objects.lock(contribution_id)
    if unless_processing and contribution.status == PaymentStatus.PROCESSING:
        return
    actor = audit.SYSTEM.because("Abandoned")
    record_progress(contribution_id=contribution_id, outcome=Outcome.FAILED, actor=actor)
    Contribution.objects.filter(pk=contribution_id).update(check_at=None)


def abandon_stale(contributions: QuerySet[Contribution]) -> None:
    """Abandon contributions that are still pending after ten minutes.

    This is for payment methods that are not polled, in case a process died just after storing one.
    """
    now = timezone.now()
    stale = contributions.filter(
        created_at__range=(now - timedelta(days=7), now - timedelta(minutes=10)),
        status=PaymentStatus.PENDING,
    )
    for contribution_id in stale.values_list("pk", flat=True):
        abandon(contribution_id=contribution_id, unless_processing=True)
