"""Lets a quick endpoint's threads go on through its backlog, with no claim for each delivery.

A thread whose own delivery has just succeeded keeps that one's lease, and with it its turn. It
leases a run of the endpoint's next deliveries, which the endpoint's other threads in this process
share. So they still leave oldest first, no more at once than there are turns, and any of those
threads goes on with the rest, or gives it back, while one attempt hangs.
"""

import threading
import time
from collections import deque
from collections.abc import Iterator, Sequence
from weakref import WeakValueDictionary

from django.db import transaction
from django.db.models import F, QuerySet
from django.utils import timezone

from apps.webhooks.models import Attempt, Delivery, Endpoint

MAX_LENGTH = 128
# No attempt of a run starts later than this, so a pause or a new secret is not long in counting.
MAX_SECONDS = 0.5

_runs: "WeakValueDictionary[str, Run]" = WeakValueDictionary()
_runs_lock = threading.Lock()


class Run:
    """The deliveries that this process has leased for one endpoint, and has not started."""

    def __init__(self, endpoint_id: str) -> None:
        self._endpoint_id = endpoint_id
        self._lock = threading.Lock()
        self._waiting: deque[Delivery] = deque()
        self._ends_at = 0.0

    @classmethod
    def of(cls, endpoint_id: str) -> "Run":
        with _runs_lock:
            return _runs.setdefault(endpoint_id, cls(endpoint_id))

    def fill(self, first: Delivery, *, length: int) -> None:
        """Lease the deliveries that follow `first`, unless another thread has done so."""
        with self._lock:
            if not self._waiting:
                self._waiting.extend(_lease_after(first, min(length, MAX_LENGTH)))
                self._ends_at = time.monotonic() + MAX_SECONDS

    def __iter__(self) -> Iterator[Delivery]:
        # Other threads refill the run, which must not keep this one until its own leases end.
        leave_at = time.monotonic() + MAX_SECONDS
        while True:
            with self._lock:
                if not self._waiting or time.monotonic() >= min(self._ends_at, leave_at):
                    return
                delivery = self._waiting.popleft()
            yield delivery

    def finish(self, successes: Sequence[Attempt]) -> None:
        """Record this thread's successes, and give back the deliveries that were not started."""
        with self._lock:
            unstarted, self._waiting = self._waiting, deque()
        if not (successes or unstarted):
            return
        with transaction.atomic():
            # Deleting the endpoint locks it and then all of these rows, so the order is the same.
            endpoint = Endpoint.objects.select_for_update(no_key=True).filter(pk=self._endpoint_id)
            if not endpoint.values_list("pk"):
                return
            if unstarted:
                _still_leased(unstarted).update(leased_until=None, is_in_run=False)
            if successes:
                _mark_delivered([attempt.delivery for attempt in successes])
                Attempt.objects.bulk_create(successes)


def _mark_delivered(deliveries: Sequence[Delivery]) -> None:
    _still_leased(deliveries).update(
        state=Delivery.State.DONE,
        attempts=F("attempts") + 1,
        last_error="",
        finished_at=timezone.now(),
        leased_until=None,
        is_in_run=False,
    )


def remove_from_run(delivery: Delivery) -> bool:
    """Give a run's delivery an ordinary lease and count its attempt. Return whether it was ours."""
    delivery.attempts += 1
    return bool(_still_leased([delivery]).update(attempts=delivery.attempts, is_in_run=False))


@transaction.atomic
def _lease_after(first: Delivery, length: int) -> list[Delivery]:
    """Lease without counting attempts, so that a worker's death costs none that were never made."""
    now = timezone.now()
    leased_until = now + Delivery.lease
    due = Delivery.due(now).filter(endpoint=first.endpoint_id).order_by("due_at")
    locked = due.select_related("event").select_for_update(skip_locked=True, of=["self"])
    deliveries = list(locked[:length])
    Delivery.objects.filter(pk__in=[each.pk for each in deliveries]).update(
        leased_until=leased_until, is_in_run=True
    )
    for delivery in deliveries:
        delivery.endpoint, delivery.leased_until = first.endpoint, leased_until
    return deliveries


def _still_leased(deliveries: Sequence[Delivery]) -> QuerySet[Delivery]:
    """Leave out those whose lease has passed to another worker, or that have ended meanwhile."""
    return Delivery.objects.filter(
        pk__in=[each.pk for each in deliveries],
        leased_until__in={each.leased_until for each in deliveries},
        state=Delivery.State.WAITING,
    )
