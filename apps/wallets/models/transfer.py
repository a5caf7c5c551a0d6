from django.db import models
from django.db.models import Q
from django.utils import timezone

from apps.accounts.models import User
from apps.boards.banks import masked
from apps.core.bank_references import bank_reference_index
from apps.core.encryption import EncryptedField
from apps.core.ids import bank_reference, id_field
from apps.ledger.accounts import Account, Kind
from apps.partners.models import TenantModel
from apps.payouts.models import UNPAID_STATUSES, PayoutStatus
from apps.wallets.models.wallet import PartnerWallet, Wallet

OPEN_TRANSFER_STATUSES = UNPAID_STATUSES


class Transfer(TenantModel):
    """Money to be paid into a bank account: a family's withdrawal, or a partner's settlement."""

    id = id_field("trf")
    wallet = models.ForeignKey(
        Wallet, models.PROTECT, null=True, blank=True, related_name="transfers"
    )
    partner_wallet = models.ForeignKey(
        PartnerWallet, models.PROTECT, null=True, blank=True, related_name="transfers"
    )
    status = models.CharField(max_length=16, choices=PayoutStatus, default=PayoutStatus.PENDING)
    currency = models.CharField(max_length=3)
    amount_cents = models.PositiveBigIntegerField()
    # Never changed, so that what was approved is what is paid. Erased with the account.
    bank_account = EncryptedField(null=True, blank=True)
    # The same form sent twice has the same key, and finds this row again.
    form_key = models.CharField(max_length=64, blank=True, db_collation="C")
    needs_two = models.BooleanField(default=False)
    approved_by = models.ForeignKey(User, models.PROTECT, null=True, blank=True, related_name="+")
    # Set when the account differs from the one that was paid last.
    wait_until = models.DateTimeField(null=True, blank=True)
    # The rail that is paying it, or has. No one else may then record what became of it.
    rail = models.CharField(max_length=16, blank=True, db_default="")
    external_ref = models.TextField(blank=True)
    created_at = models.DateTimeField(default=timezone.now)
    completed_at = models.DateTimeField(null=True, blank=True)

    class Meta:
        verbose_name = "bank transfer"
        indexes = [
            models.Index(
                fields=["created_at"],
                condition=Q(status__in=["pending", "processing"]),
                name="transfer_open",
            ),
            bank_reference_index("transfer_by_bank_reference"),
        ]
        constraints = [
            models.CheckConstraint(condition=Q(amount_cents__gt=0), name="transfer_has_amount"),
            models.CheckConstraint(
                condition=Q(wallet=None) ^ Q(partner_wallet=None), name="transfer_has_one_source"
            ),
        ]

    def __str__(self) -> str:
        return self.pk

    @property
    def bank_reference(self) -> str:
        return bank_reference(self.pk)

    @property
    def masked_account(self) -> str:
        return masked(self.bank_account) if self.bank_account else ""

    @property
    def source(self) -> Account:
        if self.wallet_id:
            return Kind.WALLET.of(self.wallet_id)
        return Kind.PARTNER_WALLET.of(str(self.partner_wallet_id))

    @property
    def reserve(self) -> Account:
        return Kind.WALLET_RESERVED.of(self.pk)

    @property
    def is_open(self) -> bool:
        return self.status in OPEN_TRANSFER_STATUSES

    @property
    def is_waiting(self) -> bool:
        return bool(self.is_open and self.wait_until and timezone.now() < self.wait_until)

    @property
    def is_frozen(self) -> bool:
        return bool(self.wallet and self.wallet.is_frozen)

    @property
    def awaits_approval(self) -> bool:
        return self.is_open and self.needs_two and self.approved_by_id is None
