from datetime import datetime, timedelta
from typing import Self

from django.db import models
from django.db.models import F, Q
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from apps.contributions.models import Contribution
from apps.core.ids import id_field
from apps.core.web.links import absolute_url
from apps.invoices.amounts import InvoiceCurrency, rounded_up
from apps.invoices.models.key import ReceivingKey
from apps.partners.models import TenantModel, tenant_index

# The provider name on a board's USDT contributions and payments.
PROVIDER = "usdt"
# Our clock and the chain's may differ by this much.
MAX_CLOCK_SKEW = timedelta(minutes=5)


class InvoiceStatus(models.TextChoices):
    PENDING = "pending", _("Waiting for payment")
    PARTIAL = "partial", _("Partly paid")
    CONFIRMING = "confirming", _("Confirming")
    PAID = "paid", _("Paid")
    EXPIRED = "expired", _("Expired")
    CANCELLED = "cancelled", _("Cancelled")
    REFUNDED = "refunded", _("Refunded")


SHORT_STATUSES = (InvoiceStatus.PENDING, InvoiceStatus.PARTIAL)
OPEN_STATUSES = (*SHORT_STATUSES, InvoiceStatus.CONFIRMING)


class Problem(models.TextChoices):
    UNDERPAID = "underpaid"
    OVERPAID = "overpaid"
    PAID_LATE = "paid_late"
    IMPLAUSIBLE = "implausible_amount"


class InvoiceQuerySet(models.QuerySet["Invoice"]):
    def partner_owned(self) -> Self:
        return self.filter(contribution=None)

    def lock(self, invoice_id: str) -> "Invoice":
        """Lock an invoice, after its board if it has one.

        The lock covers the invoice's transfers and refunds.
        """
        contribution_id = self.values_list("contribution", flat=True).get(pk=invoice_id)
        contribution = Contribution.objects.lock(contribution_id) if contribution_id else None
        invoice = self.select_for_update(no_key=True).get(pk=invoice_id)
        invoice.contribution = contribution
        return invoice


class Invoice(TenantModel):
    """A request for USDT at an address of its own. What it asks for never changes."""

    id = id_field("inv")
    # Set when a guest pays a board. Otherwise the invoice, and its money, are the partner's own.
    contribution = models.OneToOneField(
        Contribution, models.PROTECT, null=True, blank=True, related_name="invoice"
    )
    title = models.TextField()
    description = models.TextField(blank=True)
    items = models.JSONField()
    metadata = models.JSONField(default=dict, blank=True)
    currency = models.CharField(max_length=3, choices=InvoiceCurrency)
    tax_cents = models.PositiveBigIntegerField()
    total_cents = models.PositiveBigIntegerField()
    # Units of the currency to one USDT.
    rate = models.DecimalField(max_digits=16, decimal_places=8)
    due_micros = models.PositiveBigIntegerField()

    network = models.CharField(max_length=16)
    key = models.ForeignKey(ReceivingKey, models.PROTECT, related_name="invoices")
    address_index = models.PositiveIntegerField()
    address = models.CharField(max_length=34, unique=True, db_collation="C")

    status = models.CharField(max_length=16, choices=InvoiceStatus, default=InvoiceStatus.PENDING)
    # Confirmed, whether in time or not.
    received_micros = models.PositiveBigIntegerField(default=0)
    # The part of that which has paid the invoice, or has been flagged for ops.
    placed_micros = models.PositiveBigIntegerField(default=0)
    refunded_micros = models.PositiveBigIntegerField(default=0)
    problem = models.CharField(max_length=24, choices=Problem, blank=True)
    # When it joined the ops worklist. A board's unmatched money is there as suspense instead.
    flagged_at = models.DateTimeField(null=True, blank=True)

    created_at = models.DateTimeField(default=timezone.now)
    expires_at = models.DateTimeField()
    paid_at = models.DateTimeField(null=True, blank=True)
    cancelled_at = models.DateTimeField(null=True, blank=True)

    objects = InvoiceQuerySet.as_manager()

    class Meta:
        indexes = [
            tenant_index("invoice_list"),
            tenant_index("invoice_list_by_status", "status"),
            models.Index(
                fields=["flagged_at"], condition=Q(flagged_at__isnull=False), name="invoice_flagged"
            ),
        ]
        constraints = [
            models.CheckConstraint(
                condition=Q(
                    due_micros__gt=0,
                    placed_micros__lte=F("received_micros"),
                    refunded_micros__lte=F("received_micros"),
                ),
                name="invoice_adds_up",
            )
        ]

    def __str__(self) -> str:
        return self.pk

    def get_absolute_url(self) -> str:
        return reverse("invoices:page", args=[self.pk])

    @property
    def customer_url(self) -> str:
        return absolute_url("invoices:page", self.pk)

    @property
    def board_id(self) -> str | None:
        return self.contribution.board_id if self.contribution else None

    @property
    def subtotal_cents(self) -> int:
        return self.total_cents - self.tax_cents

    @property
    def rate_text(self) -> str:
        return f"{self.rate.normalize():f}"

    @property
    def is_open(self) -> bool:
        return self.status in OPEN_STATUSES

    @property
    def is_short(self) -> bool:
        return self.status in SHORT_STATUSES

    @property
    def is_payable(self) -> bool:
        return self.is_short and timezone.now() < self.expires_at

    @property
    def watched_from(self) -> datetime:
        return self.created_at - MAX_CLOCK_SKEW

    @property
    def held_micros(self) -> int:
        return self.received_micros - self.refunded_micros

    def is_in_time(self, block_time: datetime) -> bool:
        ends_at = min(self.expires_at, self.cancelled_at or self.expires_at)
        return self.watched_from <= block_time <= ends_at

    @property
    def seen_micros(self) -> int:
        return sum(transfer.micros for transfer in self.transfers.all() if transfer.is_counted)

    @property
    def remaining_micros(self) -> int:
        return rounded_up(max(0, self.due_micros - self.seen_micros))

    @property
    def percent(self) -> float:
        """The share paid, rounded down so that 100 means all of it."""
        return min(10_000, self.seen_micros * 10_000 // self.due_micros) / 100

    @property
    def last_payment_at(self) -> datetime | None:
        return max((t.block_time for t in self.transfers.all() if t.is_valid), default=None)
