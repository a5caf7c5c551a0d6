"""Queued calls to a provider, stored in the same transaction as the change that needs them."""

from datetime import timedelta

from django.db import models
from django.db.models import Q

from apps.contributions.models.contribution import Contribution
from apps.core.encryption import EncryptedField
from apps.core.modes import Mode
from apps.core.work import Work

_RETRY_DELAYS = tuple(timedelta(minutes=m) for m in (0.25, 1, 2, 5, 15, 60, 180, 720))


class CardRemoval(Work):
    provider = models.CharField(max_length=16)
    mode = models.CharField(max_length=4, choices=Mode)
    token = EncryptedField()

    retry_delays = _RETRY_DELAYS
    slots = 1

    class Meta(Work.Meta):
        pass

    def __str__(self) -> str:
        return f"Card removal {self.pk}"


class ProviderCall(Work):
    class Operation(models.TextChoices):
        CANCEL = "cancel"
        CAPTURE = "capture"
        RELEASE = "release"
        CHARGE = "charge"
        MARK_AS_PAID = "mark_as_paid"

    contribution = models.ForeignKey(Contribution, models.CASCADE, related_name="provider_calls")
    operation = models.CharField(max_length=16, choices=Operation)

    retry_delays = _RETRY_DELAYS

    class Meta(Work.Meta):
        constraints = [
            models.UniqueConstraint(
                fields=["contribution", "operation"],
                condition=Q(state="waiting"),
                name="asked_once_at_a_time",
            )
        ]

    def __str__(self) -> str:
        return f"{self.operation} {self.contribution_id}"
