from django.db import models
from django.db.models import F, Q
from django.utils import timezone

from apps.core.ids import id_field
from apps.partners.models import TenantModel, tenant_index


class Pool(TenantModel):
    """The points that a partner has to give."""

    class Status(models.TextChoices):
        ACTIVE = "active"
        DEPLETED = "depleted"

    id = id_field("pool")
    name = models.CharField(max_length=100)
    is_default = models.BooleanField(default=False)
    allocated = models.PositiveBigIntegerField(default=0)
    available = models.PositiveBigIntegerField(default=0)
    created_at = models.DateTimeField(default=timezone.now)

    class Meta:
        indexes = [tenant_index("pool_list")]
        constraints = [
            models.UniqueConstraint(
                fields=["partner", "mode"], condition=Q(is_default=True), name="one_default_pool"
            ),
            models.CheckConstraint(condition=Q(available__lte=F("allocated")), name="pool_adds_up"),
        ]

    def __str__(self) -> str:
        return self.name

    @property
    def status(self) -> str:
        return self.Status.ACTIVE if self.available else self.Status.DEPLETED

    @property
    def distributed(self) -> int:
        return self.allocated - self.available

    @property
    def percent_available(self) -> int:
        return self.available * 100 // self.allocated if self.allocated else 0


class PoolRequest(TenantModel):
    class Status(models.TextChoices):
        PENDING = "pending"
        APPROVED = "approved"
        REJECTED = "rejected"

    id = id_field("preq")
    pool = models.ForeignKey(Pool, models.PROTECT, related_name="requests")
    amount = models.PositiveBigIntegerField()
    reason = models.TextField()
    status = models.CharField(max_length=8, choices=Status, default=Status.PENDING)
    created_at = models.DateTimeField(default=timezone.now)
    decided_at = models.DateTimeField(null=True, blank=True)

    class Meta:
        indexes = [tenant_index("poolrequest_list")]

    def __str__(self) -> str:
        return f"for {self.amount} points"
