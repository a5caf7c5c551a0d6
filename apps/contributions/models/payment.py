from datetime import datetime, timedelta
from typing import Self

from django.db import models
from django.db.models import Exists, F, OuterRef, Q
from django.utils import timezone

from apps.contributions.models.contribution import Contribution
from apps.core.bank_references import bank_reference_index
from apps.core.encryption import EncryptedField
from apps.core.ids import id_field
from apps.core.work import Work
from apps.gateways.types import BookedPayment
from apps.ledger.accounts import Account, Kind
from apps.partners.models import TenantModel


class PaymentQuerySet(models.QuerySet["Payment"]):
    def in_suspense(self) -> Self:
        return self.filter(place=Payment.Place.SUSPENSE, refunded_cents__lt=F("amount_cents"))


class Payment(TenantModel):
    """Money that arrived, whether or not we expected it."""

    class Place(models.TextChoices):
        POT = "pot", "In the pot"
        SUSPENSE = "suspense", "In suspense"
        WRITTEN_BACK = "written_back", "Set against losses"

    class Problem(models.TextChoices):
        UNKNOWN_REFERENCE = "unknown_reference"
        WRONG_AMOUNT = "wrong_amount"
        WRONG_CURRENCY = "wrong_currency"
        PAID_TWICE = "paid_twice"
        PAID_LATE = "paid_late"
        BOARD_CANCELLED = "board_cancelled"
        ACCOUNT_DELETED = "account_deleted"
        CHARGEBACK_REVERSED = "chargeback_reversed"

    # What a reversed chargeback adds to the `provider_ref` of the payment that was taken back.
    REVERSAL_SUFFIX = ":reversal"

    id = id_field("pmt")
    provider = models.CharField(max_length=16)
    provider_ref = models.CharField(max_length=200, db_collation="C")
    # Our reference as the provider gave it back.
    reference = models.TextField(blank=True)
    contribution = models.ForeignKey(
        Contribution, models.PROTECT, null=True, blank=True, related_name="payments"
    )
    currency = models.CharField(max_length=8)
    amount_cents = models.PositiveBigIntegerField()
    refunded_cents = models.PositiveBigIntegerField(default=0)
    place = models.CharField(max_length=16, choices=Place)
    problem = models.CharField(max_length=24, choices=Problem, blank=True)
    created_at = models.DateTimeField(default=timezone.now, db_index=True)
    # For money in suspense whose sender cannot be found.
    unclaimed_at = models.DateTimeField(null=True, blank=True)

    objects = PaymentQuerySet.as_manager()

    class Meta:
        indexes = [
            models.Index(
                fields=["created_at"], condition=Q(place="suspense"), name="payment_in_suspense"
            )
        ]
        constraints = [
            models.UniqueConstraint(
                fields=["provider_ref", "provider", "mode"], name="payment_booked_once"
            ),
            models.UniqueConstraint(
                fields=["contribution"], condition=Q(place="pot"), name="contribution_paid_once"
            ),
            models.CheckConstraint(
                condition=Q(amount_cents__gt=0, refunded_cents__lte=F("amount_cents")),
                name="payment_adds_up",
            ),
        ]

    def __str__(self) -> str:
        return f"{self.provider} {self.provider_ref}"

    @property
    def board_id(self) -> str | None:
        return self.contribution.board_id if self.contribution else None

    @property
    def refundable_cents(self) -> int:
        return self.amount_cents - self.refunded_cents

    @property
    def is_reversal(self) -> bool:
        """Whether this is a chargeback's money coming back, which its provider cannot refund."""
        return self.problem == self.Problem.CHARGEBACK_REVERSED

    @property
    def original(self) -> "Payment":
        """The payment that the guest made, if this is a reversal, or else this one."""
        if not self.is_reversal:
            return self
        provider_ref = self.provider_ref.partition(self.REVERSAL_SUFFIX)[0]
        return Payment.objects.get(
            provider=self.provider, mode=self.mode, provider_ref=provider_ref
        )

    @property
    def is_disputed(self) -> bool:
        return self.original.disputes.not_closed().exists()

    @property
    def source(self) -> Account:
        return Kind.PROVIDER.of(self.provider)

    def as_booked_payment(self) -> BookedPayment:
        return BookedPayment(self.provider_ref, self.reference, self.amount_cents, self.currency)


class Refund(TenantModel, Work):
    """Money returned to a guest.

    It leaves the pot when this row is made, and is sent afterwards.

    If the work fails, the refund is a task for ops, and `last_error` says why.
    """

    class Cause(models.TextChoices):
        REQUESTED = "requested"
        BOARD_CANCELLED = "board_cancelled"
        PAID_TWICE = "paid_twice"
        AT_PROVIDER = "at_provider", "Made at the provider"
        CHARGEBACK = "chargeback"
        ACCOUNT_DELETED = "account_deleted"
        VOIDED = "voided", "The payment was recorded by mistake"

    # These only record that the payment itself was taken back, or never came.
    CANCELLATIONS = (Cause.CHARGEBACK, Cause.VOIDED)

    id = id_field("re")
    payment = models.ForeignKey(Payment, models.PROTECT, related_name="refunds")
    cause = models.CharField(max_length=16, choices=Cause)
    reason = models.TextField(blank=True)
    amount_cents = models.PositiveBigIntegerField()
    # The part of the amount that comes out of fees.
    fee_cents = models.PositiveBigIntegerField(default=0)
    # The part that comes out of tips: whatever is over what was left of the gift.
    tip_cents = models.PositiveBigIntegerField(default=0, db_default=0)
    # Some or all of it had been paid out already, so ChipIn bore that.
    is_loss = models.BooleanField(default=False)

    # When the provider was last asked to send it, and when it said that it would.
    sent_at = models.DateTimeField(null=True, blank=True)
    accepted_at = models.DateTimeField(null=True, blank=True)
    # Requests that the provider refused or failed. Each new one needs a key of its own.
    requests_made = models.PositiveSmallIntegerField(default=0)
    completed_at = models.DateTimeField(null=True, blank=True)
    # It went to a bank account, by hand or by a rail, so the provider's totals do not include it.
    paid_from_bank = models.BooleanField(default=False)
    external_ref = models.TextField(blank=True)
    # The part that was made at the provider by itself, while the rest was still owed.
    prepaid_cents = models.PositiveBigIntegerField(default=0, db_default=0)
    # How much went through the provider and came back. Its total may or may not still count that.
    bounced_cents = models.PositiveBigIntegerField(default=0, db_default=0)
    # It cannot go back the way that it came.
    needs_bank_account = models.BooleanField(default=False, db_default=False)
    # What the guest gave by their link. It is kept until the refund is sent.
    bank_account = EncryptedField(null=True, blank=True)
    # Ops have seen that account, so they may have paid it.
    is_started_by_ops = models.BooleanField(default=False, db_default=False)
    # The rail that is paying it, or has. No one else may then record what became of it.
    rail = models.CharField(max_length=16, blank=True, db_default="")
    # When the guest was first asked for their bank details.
    awaiting_since = models.DateTimeField(null=True, blank=True)
    unclaimed_at = models.DateTimeField(null=True, blank=True)

    retry_delays = tuple(
        timedelta(minutes=m) for m in (1, 1, 2, 5, 10, 30, 60, 120, 360, 720, 1440, 1440, 1440)
    )
    lease = timedelta(minutes=2)

    class Meta(Work.Meta):
        indexes = [
            *Work.Meta.indexes,
            models.Index(fields=["created_at"], condition=Q(completed_at=None), name="refund_open"),
            bank_reference_index("refund_by_bank_reference"),
        ]
        constraints = [
            models.CheckConstraint(condition=Q(amount_cents__gt=0), name="refund_has_amount")
        ]

    def __str__(self) -> str:
        return self.pk

    @classmethod
    def claimable(cls, now: datetime) -> models.QuerySet[Self]:
        """One at a time for each payment, so that the provider's total shows which one is done."""
        earlier = cls._default_manager.filter(
            payment=OuterRef("payment"),
            state=cls.State.WAITING,
            created_at__lt=OuterRef("created_at"),
        )
        return cls.due(now).exclude(Exists(earlier))

    @property
    def board_id(self) -> str | None:
        return self.payment.board_id

    @property
    def guest_language(self) -> str:
        contribution = self.payment.contribution
        return contribution.guest_language if contribution else ""

    @property
    def is_cancellation(self) -> bool:
        return self.cause in self.CANCELLATIONS

    @property
    def due_cents(self) -> int:
        """What has to be sent to complete it, or was."""
        return self.amount_cents - self.prepaid_cents

    @property
    def gift_cents(self) -> int:
        return self.amount_cents - self.tip_cents

    @property
    def status(self) -> str:
        return "completed" if self.completed_at else "pending"
