from django.db import models
from django.db.models import Q
from django.utils import timezone

from apps.contributions.models import Payment
from apps.core.formats.money import format_money
from apps.core.ids import id_field
from apps.gateways.activity import LineKind
from apps.treasury.models.base import CashRecord
from apps.treasury.models.expected import ExpectedLine


class ProviderLine(CashRecord):
    """A change in our balance at a provider that is no payment, refund or settlement."""

    class Kind(models.TextChoices):
        PAYMENT_FEE = LineKind.PAYMENT_FEE.value
        REFUND_FEE = LineKind.REFUND_FEE.value
        DISPUTE_FEE = LineKind.DISPUTE_FEE.value
        SETTLEMENT_FEE = LineKind.SETTLEMENT_FEE.value
        OTHER_FEE = LineKind.OTHER_FEE.value
        ROUNDING = LineKind.ROUNDING.value
        RESERVE = LineKind.RESERVE.value
        UNEXPLAINED = LineKind.UNEXPLAINED.value
        # Only in a rail's balance.
        TRANSFER_FEE = "transfer_fee"
        TOP_UP = "top_up", "Top-up"
        # Kept back from a top-up, so it never was in the balance.
        TOP_UP_FEE = "top_up_fee", "Top-up fee"
        PAYMENTS = "payments", "To or from its balance of guests’ payments"
        # What finance found an unexplained one to be.
        OWN_TRANSFER = "own_transfer", "Between two of our own accounts"
        CAPITAL = "capital", "The operator’s own money"
        WRITE_OFF = "write_off", "Lost, or such a loss coming back"
        BOOKED_ELSEWHERE = "booked_elsewhere", "A payment, refund or chargeback that we have booked"

    CHARGES = (
        *(Kind.PAYMENT_FEE, Kind.REFUND_FEE, Kind.DISPUTE_FEE),
        *(Kind.SETTLEMENT_FEE, Kind.OTHER_FEE, Kind.ROUNDING),
        *(Kind.TRANSFER_FEE, Kind.TOP_UP_FEE),
    )

    id = id_field("pln")
    provider = models.CharField(max_length=16)
    external_id = models.CharField(max_length=250, db_collation="C")
    kind = models.CharField(max_length=16, choices=Kind)
    day = models.DateField(db_index=True)
    currency = models.CharField(max_length=3)
    # Above zero leaves the balance.
    cents = models.BigIntegerField()
    # From the published price, until the provider's own figure replaces it.
    is_estimate = models.BooleanField(default=False)
    # The provider did not say what it was, so finance can.
    was_unexplained = models.BooleanField(default=False)
    payment = models.ForeignKey(
        Payment, models.PROTECT, null=True, blank=True, related_name="provider_lines"
    )
    # How the provider names that payment, which we may not have booked yet.
    payment_ref = models.CharField(max_length=200, blank=True, db_collation="C")
    method = models.CharField(max_length=40, blank=True)
    description = models.TextField(blank=True)
    # The rail says that a transfer caused it, so it is no top-up.
    is_transfer = models.BooleanField(default=False, db_default=False)
    top_up = models.OneToOneField(
        ExpectedLine, models.PROTECT, null=True, blank=True, related_name="credit"
    )

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["provider", "external_id"], name="provider_line_once"),
            models.UniqueConstraint(
                fields=["payment"], condition=Q(kind="payment_fee"), name="one_fee_per_payment"
            ),
        ]
        indexes = [
            models.Index(
                fields=["provider"], condition=Q(is_estimate=True), name="provider_line_estimate"
            ),
            models.Index(
                fields=["day"], condition=Q(kind="unexplained"), name="provider_line_unexplained"
            ),
            models.Index(
                fields=["payment_ref"],
                condition=Q(kind="payment_fee", payment=None),
                name="provider_line_unlinked",
            ),
        ]

    def __str__(self) -> str:
        amount = format_money(abs(self.cents), self.currency)
        direction = "out" if self.cents > 0 else "in"
        place = self.provider.replace("_", " ")
        return f"{amount} {direction} at {place} on {self.day}: {self.description}"


class ProviderReading(models.Model):
    """One reading of our account at a provider."""

    provider = models.CharField(max_length=16)
    currency = models.CharField(max_length=3)
    # Its own figure for our balance, if it gives one, and the books' at that time.
    stated_cents = models.BigIntegerField(null=True, blank=True)
    booked_cents = models.BigIntegerField(null=True, blank=True)
    # All that the books have had there and the provider no longer has, with no listed settlement.
    # Bank lines that are matched to the provider account for it.
    unlisted_cents = models.BigIntegerField(null=True, blank=True)
    error = models.TextField(blank=True)
    created_at = models.DateTimeField(default=timezone.now)

    class Meta:
        indexes = [models.Index(fields=["provider", "created_at"], name="reading_by_time")]

    def __str__(self) -> str:
        return f"{self.provider} at {timezone.localtime(self.created_at):%Y-%m-%d %H:%M}"
