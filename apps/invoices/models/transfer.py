from django.db import models
from django.db.models import Q
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from apps.contributions.models import Payment, Refund
from apps.core.ids import id_field
from apps.invoices.models.invoice import Invoice
from apps.partners.models import TenantModel


class TransferStatus(models.TextChoices):
    DETECTED = "detected", _("Seen")
    CONFIRMING = "confirming", _("Confirming")
    CONFIRMED = "confirmed", _("Confirmed")
    FAILED = "failed", _("Failed")
    ORPHANED = "orphaned", _("Dropped")


class Transfer(TenantModel):
    """One movement of USDT to an invoice's address. The API calls it a payment."""

    id = id_field("pay")
    invoice = models.ForeignKey(Invoice, models.PROTECT, related_name="transfers", db_index=False)
    txid = models.CharField(max_length=64, db_index=True, db_collation="C")
    # Among the transaction's logs, since one transaction can hold many transfers.
    position = models.PositiveIntegerField()
    status = models.CharField(max_length=16, choices=TransferStatus)
    # Read from a solidified block, and never changed again.
    is_final = models.BooleanField(default=False)
    micros = models.PositiveBigIntegerField()
    # Often an exchange's wallet, so no refund goes to it.
    sender = models.CharField(max_length=34, blank=True)
    block_number = models.PositiveBigIntegerField()
    block_time = models.DateTimeField()
    confirmations = models.PositiveIntegerField(default=0)
    detected_at = models.DateTimeField(default=timezone.now)
    confirmed_at = models.DateTimeField(null=True, blank=True)

    class Meta:
        ordering = ["detected_at", "position", "pk"]
        constraints = [
            # A log has one recipient and an address one invoice, so this holds across invoices.
            models.UniqueConstraint(fields=["invoice", "txid", "position"], name="transfer_once"),
            models.CheckConstraint(
                condition=~Q(status="confirmed") | Q(is_final=True), name="confirmed_is_final"
            ),
        ]

    def __str__(self) -> str:
        return f"{self.txid}:{self.position}"

    @property
    def is_valid(self) -> bool:
        """Whether it has neither failed nor been dropped by a reorganisation."""
        return self.status not in (TransferStatus.FAILED, TransferStatus.ORPHANED)

    @property
    def is_unconfirmed(self) -> bool:
        return self.is_valid and not self.is_final

    @property
    def is_counted(self) -> bool:
        """Whether it counts towards the invoice: valid and in time, confirmed or not."""
        return self.is_valid and not self.is_late

    @property
    def is_late(self) -> bool:
        return not self.invoice.is_in_time(self.block_time)


class Conversion(models.Model):
    """The USDT that one of a board's payments in rand stands for."""

    payment = models.OneToOneField(Payment, models.PROTECT, related_name="conversion")
    invoice = models.ForeignKey(Invoice, models.PROTECT, related_name="conversions")
    micros = models.PositiveBigIntegerField()

    def __str__(self) -> str:
        return f"{self.invoice_id} as {self.payment_id}"


class InvoiceRefund(TenantModel):
    """USDT that a person sent back from their wallet. ChipIn itself cannot send any."""

    id = id_field("irf")
    invoice = models.ForeignKey(Invoice, models.PROTECT, related_name="refunds")
    # For a board's invoice: the refund in rand that this carried out.
    refund = models.OneToOneField(Refund, models.PROTECT, null=True, blank=True, related_name="+")
    micros = models.PositiveBigIntegerField()
    txid = models.TextField(blank=True)
    created_at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["created_at", "pk"]

    def __str__(self) -> str:
        return self.pk
