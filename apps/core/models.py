from datetime import datetime, timedelta

from django.db import models
from django.utils import timezone

from apps.core.encryption import EncryptedField
from apps.core.ids import id_field
from apps.core.work import Work


class AuditEntry(models.Model):
    """A record of who did what to which object. It is append-only, so it holds ids and no names."""

    created_at = models.DateTimeField(default=timezone.now)
    action = models.CharField(max_length=64)
    subject_id = models.CharField(max_length=32, db_index=True, db_collation="C")
    # The board that the subject belongs to, so that its history can be read in order.
    board_id = models.CharField(max_length=32, blank=True, db_index=True, db_collation="C")
    actor_kind = models.CharField(max_length=16)
    actor_id = models.CharField(max_length=32, blank=True)
    reason = models.TextField(blank=True)
    details = models.JSONField(default=dict, blank=True)
    request_id = models.CharField(max_length=32, blank=True)

    class Meta:
        verbose_name_plural = "audit entries"

    def __str__(self) -> str:
        return f"{self.action} {self.subject_id}"


class Tally(models.Model):
    """A partial row count of one list. See tallies.py."""

    list = models.CharField(max_length=64)
    partner_id = models.CharField(max_length=32, db_collation="C")
    mode = models.CharField(max_length=4)
    # The status or type that these rows have.
    value = models.CharField(max_length=64)
    count = models.BigIntegerField()

    class Meta:
        verbose_name_plural = "tallies"
        indexes = [models.Index(fields=["partner_id", "list"], name="tally_of_list")]

    def __str__(self) -> str:
        return f"{self.list} {self.value} {self.count:+}"


class Mail(Work):
    class Cause(models.TextChoices):
        SERVER = "server", "The mail server, or our account there"
        DEFERRED = "deferred", "The address was refused for now"
        REFUSED = "refused", "The address or the message was refused for good"
        EXPIRED = "expired", "Its link expired"
        UNSUBSCRIBED = "unsubscribed", "The address has unsubscribed"

    id = id_field("mail")
    # An idempotency key, so that a mail queued twice is sent once.
    key = models.CharField(max_length=200, unique=True, db_collation="C")
    # The address and the text. They may hold a sign-in link, and are wiped once sent.
    content = EncryptedField(null=True)
    # Blank for most mails that 1.0.0 queued.
    template = models.CharField(max_length=64, blank=True, default="", db_default="")
    # When the link in it stops working.
    expires_at = models.DateTimeField(null=True, blank=True)
    # Why the last attempt failed, and what the server said.
    cause = models.CharField(max_length=16, choices=Cause, blank=True, default="", db_default="")
    server_reply = models.TextField(blank=True, default="", db_default="")
    # The attempts that an outage took, which do not count against `retry_delays`.
    server_failures = models.PositiveIntegerField(default=0, db_default=0)

    retry_delays = tuple(timedelta(minutes=m) for m in (0.5, 2, 10, 30, 120, 360, 720))
    # Someone is waiting for a link with so short a life.
    URGENT_LIFETIME = timedelta(hours=1)
    MAX_OUTAGE = timedelta(days=14)

    class Meta(Work.Meta):
        indexes = [
            *Work.Meta.indexes,
            models.Index(
                fields=["expires_at"],
                condition=models.Q(state="waiting", expires_at__isnull=False),
                name="mail_expiring",
            ),
        ]

    def __str__(self) -> str:
        return self.key

    def next_retry_delay(self) -> timedelta | None:
        if self.expires_at and self.expires_at - self.created_at <= self.URGENT_LIFETIME:
            return timedelta(seconds=min(10 * self.attempts, 60))
        if self.cause == self.Cause.SERVER:
            is_too_old = timezone.now() - self.created_at > self.MAX_OUTAGE
            return None if is_too_old else timedelta(seconds=min(30 * self.server_failures, 300))
        return next(iter(self.retry_delays[self.attempts - self.server_failures - 1 :]), None)

    @classmethod
    def lock_next(cls, now: datetime) -> Work | None:
        """Put links that expire first, so that no sign-in waits behind an outage's backlog."""
        expiring = cls.claimable(now).filter(expires_at__isnull=False).order_by("expires_at")
        return expiring.select_for_update(skip_locked=True).first() or super().lock_next(now)


class MailOutage(models.Model):
    """The one row that exists from a failure of the mail server until it next works."""

    since = models.DateTimeField(default=timezone.now)
    # The latest mail to fail, and how.
    mail = models.ForeignKey(Mail, models.CASCADE, related_name="+", db_index=False)
    error = models.TextField()

    def __str__(self) -> str:
        return self.error


class Unsubscription(models.Model):
    """An address's wish to get no more optional mail on one topic."""

    class Topic(models.TextChoices):
        BOARD_NEWS = "board_news"
        REMINDERS = "reminders"
        THANKS = "thanks"

    address_hash = models.CharField(max_length=32, db_collation="C")
    topic = models.CharField(max_length=16, choices=Topic)
    created_at = models.DateTimeField(default=timezone.now)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["address_hash", "topic"], name="unsubscribed_once")
        ]

    def __str__(self) -> str:
        return self.topic
