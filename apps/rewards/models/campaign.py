from typing import Any, Self

from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import Q
from django.utils import timezone

from apps.core.ids import id_field
from apps.partners.models import TenantModel, tenant_index
from apps.rewards.models.pool import Pool


class ActionType(models.TextChoices):
    DONATION = "donation"
    PURCHASE = "purchase"
    VOLUNTEER = "volunteer"
    ADVOCACY = "advocacy"
    REFERRAL = "referral"
    CUSTOM = "custom"


# The amount of these is in cents. That of the others is a count, such as of hours.
MONEY_ACTIONS = (ActionType.DONATION, ActionType.PURCHASE)


class Restriction(models.TextChoices):
    NONE = "none"
    VESTING = "vesting"
    DONATION_ONLY = "donation_only"


class CampaignQuerySet(models.QuerySet["Campaign"]):
    def in_status(self, *statuses: str) -> Self:
        """Filter by status, as Campaign.current_status computes it."""
        now = timezone.now()
        is_over = Q(status=Campaign.Status.ACTIVE, ends_at__isnull=False, ends_at__lt=now)
        if Campaign.Status.COMPLETED in statuses:
            return self.filter(is_over | Q(status__in=statuses))
        return self.filter(status__in=statuses).exclude(is_over)

    def running(self) -> Self:
        """Return the running campaigns, newest first and the default last."""
        active = self.in_status(Campaign.Status.ACTIVE).filter(starts_at__lte=timezone.now())
        return active.order_by("is_default", "-created_at")


class Campaign(TenantModel):
    """The rules that turn an action into points."""

    class Status(models.TextChoices):
        DRAFT = "draft"
        ACTIVE = "active"
        COMPLETED = "completed"

    class Template(models.TextChoices):
        STANDARD = "standard"
        REWARD_MULTIPLIER = "reward_multiplier"
        TIERED_GIVING = "tiered_giving"
        SHARED_REWARD = "shared_reward"
        VOLUNTEER_HOURS = "volunteer_hours"

    id = id_field("cmp")
    pool = models.ForeignKey(Pool, models.PROTECT, related_name="campaigns")
    name = models.TextField()
    description = models.TextField(blank=True)
    template_id = models.CharField(max_length=24, choices=Template, default=Template.STANDARD)
    status = models.CharField(max_length=16, choices=Status, default=Status.ACTIVE)
    is_default = models.BooleanField(default=False)
    action_types = ArrayField(models.CharField(max_length=16, choices=ActionType))

    base_multiplier = models.DecimalField(max_digits=8, decimal_places=4, default=1)
    # Both as the API shows them.
    tiers = models.JSONField(default=list, blank=True)
    stakeholder_splits = models.JSONField(default=list, blank=True)

    max_distribution_per_action = models.PositiveBigIntegerField(null=True, blank=True)
    daily_distribution_limit = models.PositiveBigIntegerField(null=True, blank=True)
    total_budget = models.PositiveBigIntegerField(null=True, blank=True)
    starts_at = models.DateTimeField(default=timezone.now)
    ends_at = models.DateTimeField(null=True, blank=True)

    # Less reversals, which give the budget back but not the day's limit.
    distributed = models.PositiveBigIntegerField(default=0)
    last_day = models.DateField(null=True, blank=True)
    distributed_on_last_day = models.PositiveBigIntegerField(default=0)
    created_at = models.DateTimeField(default=timezone.now)

    objects = CampaignQuerySet.as_manager()

    class Meta:
        indexes = [tenant_index("campaign_list")]
        constraints = [
            models.UniqueConstraint(
                fields=["partner", "mode"],
                condition=Q(is_default=True),
                name="one_default_campaign",
            )
        ]

    def __str__(self) -> str:
        return self.name

    @property
    def current_status(self) -> str:
        is_over = self.ends_at is not None and self.ends_at < timezone.now()
        return (
            self.Status.COMPLETED if is_over and self.status == self.Status.ACTIVE else self.status
        )

    @property
    def is_running(self) -> bool:
        return self.current_status == self.Status.ACTIVE and self.starts_at <= timezone.now()

    @property
    def distributed_today(self) -> int:
        return self.distributed_on_last_day if self.last_day == timezone.localdate() else 0

    @property
    def is_for_money(self) -> bool:
        return set(self.action_types) <= set(MONEY_ACTIONS)

    @property
    def splits(self) -> dict[str, dict[str, Any]]:
        return {split["stakeholder_type_id"]: split for split in self.stakeholder_splits}
