from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import ClassVar, Self

from django.db import models
from django.db.models import Q
from django.utils import timezone


class Work(models.Model):
    """The abstract base of a job's row, with its state, lease and retry schedule."""

    class State(models.TextChoices):
        WAITING = "waiting"
        DONE = "done"
        FAILED = "failed"

    state = models.CharField(max_length=8, choices=State, default=State.WAITING)
    due_at = models.DateTimeField(default=timezone.now)
    attempts = models.PositiveIntegerField(default=0)
    leased_until = models.DateTimeField(null=True, blank=True)
    last_error = models.TextField(blank=True)
    created_at = models.DateTimeField(default=timezone.now)
    finished_at = models.DateTimeField(null=True, blank=True)

    # The wait after each failed attempt. When they are used up, the row waits for a person.
    retry_delays: ClassVar[tuple[timedelta, ...]] = ()
    # Longer than an attempt can take. Once it runs out, the worker is presumed dead.
    lease: ClassVar[timedelta] = timedelta(seconds=90)
    # How many of one worker's threads may do this kind of work at once.
    slots: ClassVar[int] = 3
    # Work that waits on strangers' servers sets this, and gets that many threads of its own.
    pool_size: ClassVar[int] = 0
    # How many rows such a pool leases at a time.
    batch_size: ClassVar[int] = 1

    class Meta:
        abstract = True
        indexes = [
            models.Index(fields=["due_at"], condition=Q(state="waiting"), name="%(class)s_due"),
            models.Index(
                fields=["finished_at"], condition=Q(state="failed"), name="%(class)s_gave_up"
            ),
        ]

    def next_retry_delay(self) -> timedelta | None:
        """Return the wait after the attempt that has just failed, or None to give up."""
        return next(iter(self.retry_delays[self.attempts - 1 :]), None)

    @classmethod
    def due(cls, now: datetime) -> models.QuerySet[Self]:
        unleased = Q(leased_until=None) | Q(leased_until__lte=now)
        return cls._default_manager.filter(unleased, state=cls.State.WAITING, due_at__lte=now)

    @classmethod
    def claimable(cls, now: datetime) -> models.QuerySet[Self]:
        """Return the due rows that may start now."""
        return cls.due(now)

    @classmethod
    def threads_needed(cls, now: datetime) -> int:
        return cls.claimable(now)[: cls.slots].count()

    @classmethod
    def lock_next(cls, now: datetime) -> "Work | None":
        """Lock and return the next row to run. Call it in the transaction that takes the lease."""
        rows = cls.claimable(now).select_for_update(skip_locked=True, of=["self"])
        return rows.order_by("due_at").first()

    @classmethod
    def lock_batch(cls, now: datetime, *, free_threads: int) -> "Sequence[Work]":
        """Lock and return the next rows for a pool to run, as `lock_next` does one."""
        row = cls.lock_next(now) if free_threads else None
        return [row] if row else []
