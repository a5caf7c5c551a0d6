from typing import Self

from django.db import models
from django.db.models import Q
from django.utils import timezone
from django.utils.formats import date_format

from apps.contributions.models.payment import Payment
from apps.core.encryption import EncryptedField
from apps.core.ids import id_field
from apps.core.modes import Mode
from apps.gateways import registry


class DisputeStatus(models.TextChoices):
    NEEDS_RESPONSE = "needs_response", "Needs our answer"
    UNDER_REVIEW = "under_review", "Under review"
    WON = "won"
    LOST = "lost"
    VOIDED = "voided", "Recorded by mistake"


OPEN_DISPUTE_STATUSES = (DisputeStatus.NEEDS_RESPONSE, DisputeStatus.UNDER_REVIEW)


class DisputeQuerySet(models.QuerySet["Dispute"]):
    def not_closed(self) -> Self:
        """Filter to disputes that are undecided, or whose outcome is not yet in the books."""
        return self.filter(closed_at=None)

    def not_won(self) -> Self:
        """Filter to disputes that are open or lost. One recorded by mistake is neither."""
        return self.filter(status__in=[*OPEN_DISPUTE_STATUSES, DisputeStatus.LOST])


class Dispute(models.Model):
    """A guest's claim, through their bank, against a payment.

    It moves no money. A chargeback does, and is booked as a Refund.
    """

    Status = DisputeStatus

    id = id_field("dsp")
    provider = models.CharField(max_length=16)
    mode = models.CharField(max_length=4, choices=Mode)
    # The provider's id of the dispute. Blank unless we read it from the provider's list.
    provider_ref = models.CharField("provider’s id", max_length=200, blank=True, db_collation="C")
    # Empty while the provider names a payment that we have not booked.
    payment = models.ForeignKey(
        Payment, models.PROTECT, null=True, blank=True, related_name="disputes"
    )
    payment_ref = models.CharField("provider’s id of the payment", max_length=200)
    reference = models.TextField("our reference", blank=True)
    currency = models.CharField(max_length=8)
    amount_cents = models.PositiveBigIntegerField()
    reason = models.TextField(blank=True)
    # The guest's name, message and address, which outlast their erasure until this is closed.
    guest = EncryptedField(null=True)

    status = models.CharField(
        max_length=16, choices=DisputeStatus, default=DisputeStatus.NEEDS_RESPONSE
    )
    due_at = models.DateTimeField("answer due")
    is_due_assumed = models.BooleanField(default=False)
    # The status that the provider last gave, and when we asked it.
    provider_status = models.CharField(max_length=16, choices=DisputeStatus, blank=True)
    read_at = models.DateTimeField(null=True, blank=True)

    created_at = models.DateTimeField(default=timezone.now)
    answered_at = models.DateTimeField(null=True, blank=True)
    # Empty while ops have work to do. That includes booking an outcome that a provider gave.
    closed_at = models.DateTimeField(null=True, blank=True)

    objects = DisputeQuerySet.as_manager()

    class Meta:
        indexes = [
            models.Index(fields=["due_at"], condition=Q(closed_at=None), name="dispute_not_closed")
        ]
        constraints = [
            models.UniqueConstraint(
                fields=["provider_ref", "provider", "mode"],
                condition=~Q(provider_ref=""),
                name="dispute_listed_once",
            )
        ]

    def __str__(self) -> str:
        return self.pk

    @property
    def board_id(self) -> str | None:
        return self.payment.board_id if self.payment else None

    @property
    def provider_label(self) -> str:
        gateway = registry.PROVIDERS.get(self.provider)
        return gateway.label if gateway else self.provider

    @property
    def due_text(self) -> str:
        """The due date as staff are shown it, which says if it is only assumed."""
        due = date_format(timezone.localtime(self.due_at), "D j M Y, H:i")
        return f"{due} (assumed: check with the provider)" if self.is_due_assumed else due

    @property
    def is_open(self) -> bool:
        """Whether it is still undecided."""
        return self.status in OPEN_DISPUTE_STATUSES

    @property
    def is_overdue(self) -> bool:
        return self.status == DisputeStatus.NEEDS_RESPONSE and self.due_at < timezone.now()
