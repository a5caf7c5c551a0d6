from datetime import timedelta

from django.db import models
from django.db.models import Q
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from apps.core.ids import id_field
from apps.core.work import Work
from apps.ledger.accounts import Account, Kind
from apps.partners.models import TenantModel, tenant_index
from apps.wallets.models.consent import Consent
from apps.wallets.models.wallet import PartnerWallet


class PurchaseStatus(models.TextChoices):
    PENDING = "pending", _("Reserved")
    COMPLETED = "completed", _("Paid")
    FAILED = "failed", _("Failed")
    REVERSED = "reversed", _("Reversed")


class Purchase(TenantModel, Work):
    """The API's transaction. Making the row reserves its money, and a worker settles it."""

    id = id_field("txn")
    consent = models.ForeignKey(Consent, models.PROTECT, related_name="purchases", db_index=False)
    partner_wallet = models.ForeignKey(PartnerWallet, models.PROTECT, related_name="purchases")
    status = models.CharField(max_length=16, choices=PurchaseStatus, default=PurchaseStatus.PENDING)
    currency = models.CharField(max_length=3)
    amount_cents = models.PositiveBigIntegerField()
    description = models.TextField(blank=True)
    metadata = models.JSONField(default=dict, blank=True)
    failure_reason = models.CharField(max_length=32, blank=True)
    reversal_reason = models.TextField(blank=True)
    updated_at = models.DateTimeField(default=timezone.now)
    completed_at = models.DateTimeField(null=True, blank=True)
    reversed_at = models.DateTimeField(null=True, blank=True)

    retry_delays = tuple(timedelta(seconds=s) for s in (2, 10, 30, 120, 600))
    # Settling is one short transaction, so a dead worker need not keep a parent waiting for long.
    lease = timedelta(seconds=10)

    class Meta(Work.Meta):
        indexes = [
            *Work.Meta.indexes,
            tenant_index("purchase_list"),
            models.Index(fields=["consent", "created_at"], name="purchase_by_consent"),
        ]
        constraints = [
            models.CheckConstraint(condition=Q(amount_cents__gt=0), name="purchase_has_amount")
        ]

    def __str__(self) -> str:
        return self.pk

    @property
    def reserve(self) -> Account:
        return Kind.WALLET_RESERVED.of(self.pk)
