from datetime import datetime, timedelta
from typing import Self

from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import Q
from django.utils import timezone

from apps.core.encryption import EncryptedField
from apps.core.ids import id_field
from apps.core.work import Work
from apps.events.models import Event
from apps.partners.models import TenantModel, tenant_index
from apps.webhooks import queue


class Endpoint(TenantModel):
    id = id_field("wh")
    url = models.TextField()
    description = models.TextField(blank=True)
    events = ArrayField(models.CharField(max_length=64))
    # They often carry the partner's own credentials.
    headers = EncryptedField(default=dict)
    secret = EncryptedField()
    previous_secret = EncryptedField(blank=True, default="")
    previous_secret_expires_at = models.DateTimeField(null=True, blank=True)
    # While it is off, deliveries wait.
    is_active = models.BooleanField(default=True)
    created_at = models.DateTimeField(default=timezone.now)

    # Its last attempt ran out of time.
    is_stalled = models.BooleanField(default=False, db_default=False)
    # The failures since its last success.
    failure_count = models.PositiveIntegerField(default=0, db_default=0)
    failing_since = models.DateTimeField(null=True, blank=True)
    # Set from the mail that it is failing until the mail that it has recovered.
    outage_since = models.DateTimeField(null=True, blank=True)
    alerted_at = models.DateTimeField(null=True, blank=True)
    # In an outage, the successes since its last failure.
    success_count = models.PositiveIntegerField(default=0, db_default=0)
    recovering_since = models.DateTimeField(null=True, blank=True)

    HEALTH_FIELDS = (
        "is_stalled",
        "failure_count",
        "failing_since",
        "outage_since",
        "alerted_at",
        "success_count",
        "recovering_since",
    )

    class Meta:
        indexes = [tenant_index("endpoint_list")]

    def __str__(self) -> str:
        return self.url

    @property
    def is_healthy(self) -> bool:
        return not (self.failure_count or self.outage_since or self.is_stalled)

    @property
    def overlap_ends_at(self) -> datetime | None:
        ends_at = self.previous_secret_expires_at
        return ends_at if ends_at and timezone.now() < ends_at else None


class Delivery(Work):
    """A job that sends one event to one endpoint."""

    STATUSES = {
        "pending": Q(state="waiting", last_error=""),
        "retrying": Q(state="waiting") & ~Q(last_error=""),
        "delivered": Q(state="done"),
        "failed": Q(state="failed"),
    }

    id = id_field("whd")
    endpoint = models.ForeignKey(
        Endpoint, models.CASCADE, related_name="deliveries", db_index=False
    )
    event = models.ForeignKey(Event, models.CASCADE, related_name="deliveries")
    # It is leased to a thread that has its turn by another delivery. See runs.py.
    is_in_run = models.BooleanField(default=False, db_default=False)

    # When it was claimed, more were due for its endpoint than could start.
    has_backlog = False

    retry_delays = tuple(timedelta(minutes=m) for m in (1, 5, 30, 2 * 60, 12 * 60, 24 * 60))
    lease = timedelta(seconds=30)
    slots = 1
    pool_size = queue.THREADS
    batch_size = queue.BATCH_SIZE

    class Meta(Work.Meta):
        verbose_name_plural = "deliveries"
        indexes = [
            *Work.Meta.indexes,
            models.Index(
                fields=["endpoint", "due_at"], condition=Q(state="waiting"), name="delivery_queue"
            ),
            models.Index(fields=["endpoint", "-created_at", "-id"], name="delivery_list"),
            models.Index(
                fields=["leased_until"],
                condition=Q(leased_until__isnull=False),
                name="delivery_under_way",
            ),
        ]

    def __str__(self) -> str:
        return self.pk

    @classmethod
    def due(cls, now: datetime) -> models.QuerySet[Self]:
        return super().due(now).filter(endpoint__is_active=True)

    @classmethod
    def threads_needed(cls, now: datetime) -> int:
        return min(cls.slots, len(queue.next_deliveries(now)))

    @classmethod
    def lock_next(cls, now: datetime) -> "Delivery | None":
        return next(iter(cls.lock_batch(now, free_threads=cls.pool_size)), None)

    @classmethod
    def lock_batch(cls, now: datetime, *, free_threads: int) -> list[Self]:
        queue.lock_queue()
        backlogs = queue.next_deliveries(now, free_threads=free_threads)
        # Rows are locked while their endpoint is being deleted, which must not stop the queue.
        rows = cls.objects.select_related("endpoint", "event").select_for_update(
            skip_locked=True, of=["self"]
        )
        # Due is asked again, since a run takes its rows without the queue's lock.
        found = rows.in_bulk(backlogs)
        batch: list[Self] = [found[pk] for pk in backlogs if pk in found and found[pk].is_due(now)]
        for delivery in batch:
            delivery.has_backlog = backlogs[delivery.pk]
        if left_by_dead_worker := [delivery.pk for delivery in batch if delivery.is_in_run]:
            cls.objects.filter(pk__in=left_by_dead_worker).update(is_in_run=False)
        return batch

    def is_due(self, now: datetime) -> bool:
        is_leased = self.leased_until is not None and self.leased_until > now
        return self.state == self.State.WAITING and self.due_at <= now and not is_leased

    @property
    def status(self) -> str:
        if self.state == self.State.WAITING:
            return "retrying" if self.last_error else "pending"
        return "delivered" if self.state == self.State.DONE else "failed"

    @property
    def next_attempt_at(self) -> datetime | None:
        return self.due_at if self.state == self.State.WAITING else None

    @property
    def delivered_at(self) -> datetime | None:
        return self.finished_at if self.state == self.State.DONE else None


class Attempt(models.Model):
    delivery = models.ForeignKey(Delivery, models.CASCADE, related_name="attempt_log")
    started_at = models.DateTimeField(db_index=True)
    duration_ms = models.PositiveIntegerField()
    # Empty if no response arrived.
    response_status = models.PositiveSmallIntegerField(null=True, blank=True)
    response_excerpt = models.TextField(blank=True)
    error = models.TextField(blank=True)

    class Meta:
        ordering = ["started_at", "pk"]

    def __str__(self) -> str:
        return f"{self.delivery_id} at {self.started_at}"
