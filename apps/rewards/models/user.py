from django.db import models
from django.db.models import Q
from django.utils import timezone

from apps.core.ids import id_field
from apps.partners.models import TenantModel, tenant_index


class RewardUser(TenantModel):
    """A partner's customer, parent or volunteer, or an organisation. Not a ChipIn account."""

    id = id_field("ru")
    external_user_id = models.CharField(max_length=120, db_collation="C")
    email = models.EmailField(blank=True, db_index=True)
    first_name = models.TextField(blank=True)
    last_name = models.TextField(blank=True)
    metadata = models.JSONField(default=dict, blank=True)
    # The details came with a gift and not from the partner's server, so they are ours to erase.
    is_from_link = models.BooleanField(default=False)
    # Points held and owed, checked by verify_books.
    balance = models.PositiveBigIntegerField(default=0)
    debt = models.PositiveBigIntegerField(default=0)
    # All that they were given, less reversals.
    earned = models.PositiveBigIntegerField(default=0)
    created_at = models.DateTimeField(default=timezone.now)

    class Meta:
        indexes = [tenant_index("rewarduser_list")]
        constraints = [
            models.UniqueConstraint(
                fields=["partner", "mode", "external_user_id"], name="one_user_per_external_id"
            ),
            models.CheckConstraint(condition=Q(balance=0) | Q(debt=0), name="debts_come_first"),
        ]

    def __str__(self) -> str:
        return self.external_user_id
