from typing import Self

from django.db import models
from django.db.models import F, Q
from django.utils import timezone

from apps.contributions.models import Contribution
from apps.core.ids import id_field
from apps.ledger.models import Entry
from apps.partners.models import TenantModel, tenant_index
from apps.rewards.amounts import DECIMAL_PLACES, plain_number
from apps.rewards.models.campaign import ActionType, Campaign, Restriction
from apps.rewards.models.pool import Pool
from apps.rewards.models.user import RewardUser


class ActionStatus(models.TextChoices):
    COMPLETED = "completed"
    FAILED = "failed"
    PARTIALLY_REVERSED = "partially_reversed"
    REVERSED = "reversed"


class Action(TenantModel):
    """Something good that people did, and what it earned them."""

    class Failure(models.TextChoices):
        POOL_SHORT = "insufficient_pool_balance", "The pool has too few points. Request more."
        DAILY_LIMIT = "daily_limit_reached", "This would pass the campaign's limit for today."
        BUDGET = "budget_exhausted", "This would pass the campaign's total budget."
        NOT_ACTIVE = "campaign_not_active", "The campaign is not running."

    id = id_field("act")
    # One comes from the partner, with a key, or from a gift through a donation link.
    idempotency_key = models.CharField(max_length=255, blank=True, db_collation="C")
    fingerprint = models.CharField(max_length=64, blank=True)
    contribution = models.OneToOneField(
        Contribution, models.PROTECT, null=True, blank=True, related_name="reward"
    )
    action_type = models.CharField(max_length=16, choices=ActionType)
    amount = models.DecimalField(max_digits=14, decimal_places=DECIMAL_PLACES)
    currency = models.CharField(max_length=3, blank=True)
    metadata = models.JSONField(default=dict, blank=True)

    campaign = models.ForeignKey(Campaign, models.PROTECT, related_name="actions")
    pool = models.ForeignKey(Pool, models.PROTECT, related_name="actions")
    # The lower bound of its tier.
    tier_min_amount = models.PositiveBigIntegerField(null=True, blank=True)
    status = models.CharField(max_length=24, choices=ActionStatus)
    failure_reason = models.CharField(max_length=32, choices=Failure, blank=True)
    points = models.PositiveBigIntegerField(default=0)
    reversed_points = models.PositiveBigIntegerField(default=0)
    reversed_percent = models.PositiveSmallIntegerField(default=0)
    created_at = models.DateTimeField(default=timezone.now)

    class Meta:
        indexes = [tenant_index("action_list"), tenant_index("action_list_by_status", "status")]
        constraints = [
            models.UniqueConstraint(
                fields=["partner", "mode", "idempotency_key"],
                condition=~Q(idempotency_key=""),
                name="one_action_per_key",
            ),
            models.CheckConstraint(
                condition=Q(reversed_points__lte=F("points")), name="action_adds_up"
            ),
            models.CheckConstraint(condition=Q(amount__gte=0), name="action_amount_not_negative"),
        ]

    def __str__(self) -> str:
        return self.pk

    @property
    def plain_amount(self) -> int | float:
        return plain_number(self.amount)

    @property
    def has_failed(self) -> bool:
        return self.status == ActionStatus.FAILED


class AwardQuerySet(models.QuerySet["Award"]):
    def restricted(self) -> Self:
        not_vested = Q(available_at=None) | Q(available_at__gt=timezone.now())
        return self.filter(not_vested, held__gt=0)


class Award(models.Model):
    """One stakeholder's share of an action."""

    action = models.ForeignKey(Action, models.PROTECT, related_name="awards")
    user = models.ForeignKey(RewardUser, models.PROTECT, related_name="awards")
    stakeholder_type = models.CharField(max_length=32)
    metadata = models.JSONField(default=dict, blank=True)
    points = models.PositiveBigIntegerField()
    # The part that paid off a debt, and so never reached the balance.
    debt_repaid = models.PositiveBigIntegerField(default=0)
    reversed_points = models.PositiveBigIntegerField(default=0)
    restriction = models.CharField(max_length=16, choices=Restriction, default=Restriction.NONE)
    available_at = models.DateTimeField(null=True, blank=True)
    # The part of the user's balance that this award's restriction covers.
    held = models.PositiveBigIntegerField(default=0)

    objects = AwardQuerySet.as_manager()

    class Meta:
        ordering = ["pk"]
        indexes = [models.Index(fields=["user"], condition=Q(held__gt=0), name="award_restricted")]

    def __str__(self) -> str:
        return f"{self.points} points for {self.user_id}"


class Transaction(TenantModel):
    """One movement of points. Its entry in the ledger says from where to where."""

    class Type(models.TextChoices):
        ALLOCATION = "allocation"
        DISTRIBUTION = "distribution"
        REVERSAL = "reversal"
        REDEMPTION = "redemption"

    class Status(models.TextChoices):
        COMPLETED = "completed"
        REVERSED = "reversed"

    id = id_field("ptx")
    type = models.CharField(max_length=16, choices=Type)
    status = models.CharField(max_length=16, choices=Status, default=Status.COMPLETED)
    points = models.PositiveBigIntegerField()
    # Empty for a reversal that rounded down to no points.
    entry = models.OneToOneField(Entry, models.PROTECT, null=True, blank=True, related_name="+")
    pool = models.ForeignKey(Pool, models.PROTECT, null=True, blank=True, related_name="+")
    action = models.ForeignKey(
        Action, models.PROTECT, null=True, blank=True, related_name="transactions"
    )
    # A snapshot of its effect on each user.
    parties = models.JSONField(default=list, blank=True)
    reason = models.TextField(blank=True)
    idempotency_key = models.CharField(max_length=255, blank=True, db_collation="C")
    fingerprint = models.CharField(max_length=64, blank=True)
    created_at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["created_at"]
        indexes = [tenant_index("pointstransaction_list")]
        constraints = [
            models.UniqueConstraint(
                fields=["partner", "mode", "type", "idempotency_key"],
                condition=~Q(idempotency_key=""),
                name="points_moved_once_per_key",
            )
        ]

    def __str__(self) -> str:
        return self.pk
