from datetime import timedelta

from django.db import models
from django.db.models import Q
from django.utils import timezone

from apps.contributions.models.payment import Payment
from apps.core.ids import id_field
from apps.core.modes import Mode
from apps.core.work import Work


class Comparison(Work):
    """One day's comparison of a provider's records with ours."""

    provider = models.CharField(max_length=16)
    mode = models.CharField(max_length=4, choices=Mode)
    day = models.DateField()

    retry_delays = tuple(timedelta(minutes=m) for m in (5, 30, 120, 360))
    lease = timedelta(minutes=30)
    slots = 1

    class Meta(Work.Meta):
        constraints = [
            models.UniqueConstraint(fields=["day", "provider", "mode"], name="compared_once_a_day")
        ]

    def __str__(self) -> str:
        return f"{self.provider} ({self.mode}) on {self.day}"


class Difference(models.Model):
    class Kind(models.TextChoices):
        MISSING_HERE = "missing_here", "We had missed this payment, and have now booked it"
        MISSING_THERE = "missing_there", "The provider does not list this payment"
        AMOUNT = "amount", "The amounts differ"
        RETURNED = "returned", "The provider has taken back more than we have booked"
        NOT_REFUNDED = "not_refunded", "The provider has refunded less than we have booked"
        UNREADABLE = "unreadable", "The provider's record of this payment cannot be read"
        TEST_PAYMENT = "test_payment", "The provider says that this was a test, and no money moved"

    id = id_field("dif")
    provider = models.CharField(max_length=16)
    mode = models.CharField(max_length=4, choices=Mode)
    provider_ref = models.CharField(max_length=200)
    payment = models.ForeignKey(Payment, models.PROTECT, null=True, blank=True, related_name="+")
    kind = models.CharField(max_length=16, choices=Kind)
    currency = models.CharField(max_length=8)
    our_cents = models.BigIntegerField()
    their_cents = models.BigIntegerField()
    created_at = models.DateTimeField(default=timezone.now)
    resolved_at = models.DateTimeField(null=True, blank=True)

    class Meta:
        indexes = [
            models.Index(
                fields=["created_at"], condition=Q(resolved_at=None), name="difference_open"
            )
        ]
        constraints = [
            models.UniqueConstraint(
                fields=["provider_ref", "provider", "mode", "kind", "their_cents"],
                name="listed_once",
            )
        ]

    def __str__(self) -> str:
        return f"{self.provider} {self.provider_ref}"

    @property
    def board_id(self) -> str | None:
        return self.payment.board_id if self.payment else None
