from datetime import datetime
from typing import Self

from django.contrib.postgres.indexes import HashIndex
from django.db import models
from django.db.models import F, Q
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import User
from apps.boards.models import DreamBoard
from apps.boards.payout_methods import (
    PAYOUT_METHOD_CHOICES,
    PAYOUT_METHODS,
    PayoutMethod,
    WalletCredit,
)
from apps.core.encryption import EncryptedField
from apps.core.ids import id_field
from apps.partners.models import TenantModel, tenant_index


class PayoutStatus(models.TextChoices):
    PENDING = "pending", _("Waiting")
    PROCESSING = "processing", _("On its way")
    COMPLETED = "completed", _("Paid")
    FAILED = "failed", _("Failed")
    CANCELLED = "cancelled", _("Cancelled")


UNPAID_STATUSES = (PayoutStatus.PENDING, PayoutStatus.PROCESSING)


def _on_hold(now: datetime) -> Q:
    return Q(board__payouts_held_at__isnull=False) | Q(board__payouts_wait_until__gt=now)


class PayoutQuerySet(models.QuerySet["Payout"]):
    def not_cancelled(self) -> Self:
        return self.exclude(status=PayoutStatus.CANCELLED)

    def payable(self, *, now: datetime) -> Self:
        """Filter to payouts that a partner or ops should pay now."""
        return self._due(now).manual()

    def manual(self) -> Self:
        """Filter to payouts that a person or a partner pays, and no worker."""
        automatic = [name for name, method in PAYOUT_METHODS.items() if method.is_automatic]
        return self.exclude(type__in=automatic)

    def to_wallets(self) -> Self:
        return self.filter(type=WalletCredit.name)

    def due_to_wallets(self, *, now: datetime) -> Self:
        return self._due(now).to_wallets()

    def not_on_hold(self, *, now: datetime) -> Self:
        return self.exclude(_on_hold(now))

    def on_hold(self, *, now: datetime) -> Self:
        return self.filter(_on_hold(now), status__in=UNPAID_STATUSES)

    def _due(self, now: datetime) -> Self:
        return self.filter(status=PayoutStatus.PENDING).not_on_hold(now=now)


class Payout(TenantModel):
    """Money owed from a board's pot. Its amounts never change: more money makes another payout."""

    class Purpose(models.TextChoices):
        GIFT = "gift", _("Gift")
        OVERFLOW = "overflow", _("Over the goal")

    id = id_field("po")
    board = models.ForeignKey(DreamBoard, models.PROTECT, related_name="payouts")
    type = models.CharField(max_length=24, choices=PAYOUT_METHOD_CHOICES)
    purpose = models.CharField(max_length=8, choices=Purpose)
    # The payment that came after the board had ended. Blank for a payout of the pot.
    late_payment_id = models.CharField(max_length=32, blank=True)
    status = models.CharField(max_length=16, choices=PayoutStatus, default=PayoutStatus.PENDING)

    currency = models.CharField(max_length=3)
    gross_cents = models.PositiveBigIntegerField()
    fee_cents = models.PositiveBigIntegerField()
    net_cents = models.PositiveBigIntegerField()
    recipient_data = models.JSONField()

    external_ref = models.TextField(blank=True)
    gift_card_code = EncryptedField(blank=True, default="")
    error_code = models.TextField(blank=True)
    error_message = models.TextField(blank=True)
    # The first of the two people whom a large payout needs.
    approved_by = models.ForeignKey(User, models.PROTECT, null=True, blank=True, related_name="+")

    created_at = models.DateTimeField(default=timezone.now)
    completed_at = models.DateTimeField(null=True, blank=True)

    objects = PayoutQuerySet.as_manager()
    tallied_by = "status"

    class Meta:
        indexes = [
            HashIndex(
                fields=["external_ref"], name="payout_by_reference", condition=~Q(external_ref="")
            ),
            tenant_index("payout_list"),
            tenant_index("payout_list_by_status", "status"),
            models.Index(
                fields=["status", "created_at"],
                condition=Q(status__in=["pending", "processing", "failed"]),
                name="payout_unfinished",
            ),
        ]
        constraints = [
            models.CheckConstraint(
                condition=Q(net_cents__gt=0, net_cents=F("gross_cents") - F("fee_cents")),
                name="payout_adds_up",
            )
        ]

    def __str__(self) -> str:
        return self.pk

    @property
    def method(self) -> PayoutMethod:
        return PAYOUT_METHODS[self.type]

    @property
    def is_to_wallet(self) -> bool:
        return self.type == WalletCredit.name

    @property
    def is_on_hold(self) -> bool:
        return self.status in UNPAID_STATUSES and self.board.is_on_hold
