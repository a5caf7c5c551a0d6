from datetime import timedelta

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
    id = id_field("mail")
    # An idempotency key, so that a mail queued twice is sent once.
    key = models.CharField(max_length=200, unique=True, db_collation="C")
    # The address and the text. They may hold a sign-in link, and are wiped once sent.
    content = EncryptedField(null=True)

    retry_delays = tuple(timedelta(minutes=m) for m in (0.5, 2, 10, 30, 120, 360, 720))

    class Meta(Work.Meta):
        pass

    def __str__(self) -> str:
        return self.key
