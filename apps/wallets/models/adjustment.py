from django.db import models
from django.db.models import Q
from django.utils import timezone

from apps.core.ids import id_field
from apps.partners.models import TenantModel
from apps.payouts.models import Payout
from apps.wallets.models.wallet import PartnerWallet, Wallet


class Adjustment(TenantModel):
    """A change to a wallet's balance that is no credit, gift, purchase or transfer."""

    class Kind(models.TextChoices):
        # A partner's wallet. Below zero, each undoes an earlier one.
        REIMBURSEMENT = "reimbursement", "A payout that the partner paid"
        REPAYMENT = "repayment", "The partner paid back what it owed"
        # A family's wallet.
        CHARGEBACK = "chargeback", "A gift was charged back"
        UNCLAIMED = "unclaimed", "Moved to unclaimed money"

    id = id_field("adj")
    wallet = models.ForeignKey(
        Wallet, models.PROTECT, null=True, blank=True, related_name="adjustments"
    )
    partner_wallet = models.ForeignKey(
        PartnerWallet, models.PROTECT, null=True, blank=True, related_name="adjustments"
    )
    payout = models.ForeignKey(Payout, models.PROTECT, null=True, blank=True, related_name="+")
    kind = models.CharField(max_length=16, choices=Kind)
    # Above zero goes into the wallet.
    amount_cents = models.BigIntegerField()
    external_ref = models.TextField(blank=True)
    created_at = models.DateTimeField(default=timezone.now)

    class Meta:
        constraints = [
            models.CheckConstraint(
                condition=Q(wallet=None) ^ Q(partner_wallet=None), name="adjustment_has_one_wallet"
            )
        ]

    def __str__(self) -> str:
        return self.pk
