"""The ledger's tables. Triggers, described in docs/money.md, keep them balanced and append-only."""

from django.db import models
from django.utils import timezone

from apps.core.ids import id_field
from apps.partners.models import TenantModel


class Entry(TenantModel):
    id = id_field("ent")
    kind = models.CharField(max_length=32)
    # The id of the payment, payout or refund that it books.
    subject_id = models.CharField(max_length=32, db_collation="C")
    # Counts from 0 for a step that can happen again, as when a returned payout is paid anew.
    sequence = models.PositiveIntegerField(default=0, db_default=0)
    # Fixed with the entry, so that not even a balanced pair of lines can be added later.
    line_count = models.PositiveSmallIntegerField()
    created_at = models.DateTimeField(default=timezone.now, db_index=True)
    # The day on an outside record, such as a bank statement, that is booked later.
    effective_on = models.DateField(null=True, blank=True)

    class Meta:
        verbose_name_plural = "entries"
        constraints = [
            models.UniqueConstraint(fields=["subject_id", "kind", "sequence"], name="booked_once"),
            models.CheckConstraint(condition=models.Q(line_count__gte=2), name="two_lines_or_more"),
        ]

    def __str__(self) -> str:
        return f"{self.kind} {self.subject_id}"


class Line(models.Model):
    entry = models.ForeignKey(Entry, models.PROTECT, related_name="lines")
    account = models.CharField(max_length=24, db_collation="C")
    owner = models.CharField(max_length=32, blank=True, db_collation="C")
    unit = models.CharField(max_length=8)
    # In the unit's smallest part. Above zero moves into the account.
    amount = models.BigIntegerField()

    class Meta:
        indexes = [models.Index(fields=["account", "owner"], include=["amount"], name="balance")]
        constraints = [models.CheckConstraint(condition=~models.Q(amount=0), name="line_not_zero")]

    def __str__(self) -> str:
        return f"{self.account}:{self.owner} {self.amount:+} {self.unit}"


class Verification(models.Model):
    """The result of one run of verify_books."""

    difference_count = models.PositiveIntegerField()
    first_differences = models.TextField(blank=True)
    # False for a daily run that read only what had changed.
    is_full = models.BooleanField("read everything", default=True, db_default=True)
    # Where the next daily run starts, if the release and the database are still the same.
    checked_until = models.DateTimeField(null=True, blank=True)
    last_audit_id = models.BigIntegerField(default=0, db_default=0)
    installation = models.TextField(blank=True, default="", db_default="")
    created_at = models.DateTimeField(default=timezone.now)

    def __str__(self) -> str:
        return f"Check of {timezone.localtime(self.created_at):%Y-%m-%d %H:%M}"
