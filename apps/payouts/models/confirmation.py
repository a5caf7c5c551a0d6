from django.db import models
from django.db.models import Q
from django.utils import timezone

from apps.core.ids import id_field
from apps.payouts.models.payout import Payout


class RefusedConfirmation(models.Model):
    """A partner's statement that it paid a payout, which the payout's state did not allow."""

    class Outcome(models.TextChoices):
        ACCEPTED = "accepted", "The partner did pay"
        DISMISSED = "dismissed", "The partner did not pay"

    id = id_field("rcf")
    payout = models.ForeignKey(Payout, models.PROTECT, related_name="refused_confirmations")
    external_ref = models.TextField()
    paid_at = models.DateTimeField()
    # The `reason` of the 409.
    reason = models.CharField(max_length=32)
    outcome = models.CharField(max_length=16, choices=Outcome, blank=True)
    created_at = models.DateTimeField(default=timezone.now)

    class Meta:
        indexes = [
            models.Index(fields=["created_at"], condition=Q(outcome=""), name="confirmation_open")
        ]

    def __str__(self) -> str:
        return self.pk

    @property
    def board_id(self) -> str:
        return self.payout.board_id
