from django.db import models
from django.db.models import Q
from django.utils import timezone

from apps.accounts.models import User
from apps.core.bank_references import bank_reference_index
from apps.core.ids import bank_reference, id_field
from apps.partners.models import TenantModel


class BatchStatus(models.TextChoices):
    PENDING = "pending", "Waiting for approval"
    PROCESSING = "processing", "To be paid"
    COMPLETED = "completed", "Paid"
    CANCELLED = "cancelled", "Cancelled"
    RETURNED = "returned", "Returned"


OPEN_BATCH_STATUSES = (BatchStatus.PENDING, BatchStatus.PROCESSING)
# A payout is in at most one batch with these statuses.
ACTIVE_BATCH_STATUSES = (*OPEN_BATCH_STATUSES, BatchStatus.COMPLETED)


class DonationBatch(TenantModel):
    """A cause's donations, paid in one bank transfer. Its payouts and total never change."""

    id = id_field("don")
    status = models.CharField(max_length=16, choices=BatchStatus)
    # Each partner names its own causes, so this means something only together with `partner`.
    cause_id = models.TextField("cause id")
    cause_name = models.TextField()
    currency = models.CharField(max_length=3)
    total_cents = models.PositiveBigIntegerField()
    payouts = models.ManyToManyField("payouts.Payout", related_name="donation_batches")
    # Empty for one that was made for a rail.
    created_by = models.ForeignKey(User, models.PROTECT, null=True, blank=True, related_name="+")
    # The rail that is paying it, or has. No one else may then record what became of it.
    rail = models.CharField(max_length=16, blank=True, db_default="")
    # The second person, whom a large batch needs.
    approved_by = models.ForeignKey(User, models.PROTECT, null=True, blank=True, related_name="+")
    external_ref = models.TextField(blank=True)
    created_at = models.DateTimeField(default=timezone.now)
    completed_at = models.DateTimeField(null=True, blank=True)

    class Meta:
        verbose_name_plural = "donation batches"
        indexes = [
            models.Index(
                fields=["created_at"],
                condition=Q(status__in=["pending", "processing"]),
                name="donation_batch_open",
            ),
            bank_reference_index("batch_by_bank_reference"),
        ]
        constraints = [
            models.CheckConstraint(condition=Q(total_cents__gt=0), name="donation_batch_has_total")
        ]

    def __str__(self) -> str:
        return self.pk

    @property
    def bank_reference(self) -> str:
        return bank_reference(self.pk)

    @property
    def is_open(self) -> bool:
        return self.status in OPEN_BATCH_STATUSES

    @property
    def is_on_hold(self) -> bool:
        """Whether it must not be paid now, because one of its payouts is on hold."""
        return self.is_open and self.payouts.on_hold(now=timezone.now()).exists()
