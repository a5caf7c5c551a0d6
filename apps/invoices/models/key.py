from django.db import models
from django.db.models import Q
from django.utils import timezone

from apps.core.encryption import EncryptedField
from apps.core.ids import id_field
from apps.partners.models import TenantModel


class ReceivingKey(TenantModel):
    """An extended public key. Never deleted, so that none of its addresses is given out twice."""

    id = id_field("xpb")
    # It cannot spend, but it shows everything that its owner receives.
    xpub = EncryptedField()
    # One key can be written in many ways, so this address identifies it.
    first_address = models.CharField("address 0", max_length=34, unique=True, db_collation="C")
    # The operator's, from the settings.
    is_for_boards = models.BooleanField("for boards", default=False)
    # A partner's, once an administrator has compared address 0.
    is_in_use = models.BooleanField("in use", default=False)
    # Address 0 is the wallet's everyday one, where money arrives for other reasons.
    next_index = models.PositiveIntegerField(default=1)
    created_at = models.DateTimeField(default=timezone.now)

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["partner", "mode"], condition=Q(is_in_use=True), name="one_xpub_in_use"
            )
        ]

    def __str__(self) -> str:
        return self.first_address
