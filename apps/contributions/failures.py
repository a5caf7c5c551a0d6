"""Tells a partner that a contribution has failed."""

from apps.contributions.event_types import CONTRIBUTION_FAILED
from apps.contributions.models import Contribution
from apps.events.models import Event


def announce_failure(contribution: Contribution) -> None:
    """Record `contribution.failed` once. The caller holds the lock on `contribution.board`.

    A guest can try again in the same checkout, so one contribution can fail many times.
    """
    announced = Event.objects.filter(subject_id=contribution.pk, type=CONTRIBUTION_FAILED.name)
    if not announced.exists():
        CONTRIBUTION_FAILED.record(contribution=contribution, dream_board=contribution.board)
