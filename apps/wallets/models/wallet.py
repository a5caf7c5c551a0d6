"""Wallet models.

No wallet stores a balance: it is the ledger's. Whoever takes money out locks the row first.
"""

from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import User
from apps.contributions.models import Payment
from apps.core.encryption import EncryptedField
from apps.core.formats.money import Currency
from apps.core.ids import id_field
from apps.core.modes import Mode
from apps.ledger import services as ledger
from apps.ledger.accounts import Account, Kind
from apps.partners.models import TenantModel
from apps.payouts.models import Payout


class WalletStatus(models.TextChoices):
    ACTIVE = "active", _("Active")
    INACTIVE = "inactive", _("Paused")
    FROZEN = "frozen", _("Frozen")


class WalletQuerySet(models.QuerySet["Wallet"]):
    def lock(self, wallet_id: str) -> "Wallet":
        """Lock a wallet. This comes after any board's lock, and before a partner wallet's."""
        return self.select_for_update(no_key=True).get(pk=wallet_id)


class Wallet(models.Model):
    id = id_field("wlt")
    # Empty once the account is deleted. The record of the money stays.
    user = models.ForeignKey(User, models.PROTECT, null=True, blank=True, related_name="+")
    currency = models.CharField(max_length=3, choices=Currency)
    mode = models.CharField(max_length=4, choices=Mode)
    # Its owner pauses it, and ops freeze it. Neither can undo what the other did.
    is_paused = models.BooleanField(default=False)
    is_frozen = models.BooleanField(default=False)
    # It came with a second account of its owner's, when the two were merged. Its money and its
    # consents stay, but new money goes to their other wallet of its currency and mode.
    is_spare = models.BooleanField(default=False, db_default=False)
    created_at = models.DateTimeField(default=timezone.now)
    updated_at = models.DateTimeField(auto_now=True)

    objects = WalletQuerySet.as_manager()

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["user", "currency", "mode"],
                condition=models.Q(is_spare=False),
                name="one_wallet_each",
            )
        ]
        indexes = [
            models.Index(
                fields=["updated_at"], condition=models.Q(user=None), name="wallet_closed"
            ),
            models.Index(
                fields=["updated_at"], condition=models.Q(is_frozen=True), name="wallet_frozen"
            ),
        ]

    def __str__(self) -> str:
        return self.pk

    @property
    def account(self) -> Account:
        return Kind.WALLET.of(self.pk)

    @property
    def status(self) -> WalletStatus:
        if self.is_frozen:
            return WalletStatus.FROZEN
        return WalletStatus.INACTIVE if self.is_paused or not self.user_id else WalletStatus.ACTIVE

    def balance(self) -> int:
        """Return the cents that can be spent. What is reserved has left this account."""
        return ledger.balance(self.account)


class PartnerWallet(TenantModel):
    """Holds a partner's sales proceeds until ops settle them."""

    id = id_field("pwl")
    currency = models.CharField(max_length=3, choices=Currency)
    bank_account = EncryptedField(null=True, blank=True)
    created_at = models.DateTimeField(default=timezone.now)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["partner", "mode"], name="one_wallet_per_partner")
        ]

    def __str__(self) -> str:
        return self.pk

    @property
    def account(self) -> Account:
        return Kind.PARTNER_WALLET.of(self.pk)

    def balance(self) -> int:
        return ledger.balance(self.account)


class Credit(models.Model):
    """The wallet that a payout went into."""

    payout = models.OneToOneField(Payout, models.PROTECT, primary_key=True, related_name="+")
    wallet = models.ForeignKey(Wallet, models.PROTECT, related_name="credits")

    def __str__(self) -> str:
        return self.payout_id


class Gift(models.Model):
    """The wallet that a payment to a board came out of, and that its refunds go back to."""

    payment = models.OneToOneField(
        Payment, models.PROTECT, primary_key=True, related_name="wallet_gift"
    )
    wallet = models.ForeignKey(Wallet, models.PROTECT, related_name="gifts")

    def __str__(self) -> str:
        return self.payment_id
