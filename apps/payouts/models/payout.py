from datetime import datetime, timedelta
from enum import StrEnum
from typing import Self

from django.conf import settings
from django.contrib.postgres.indexes import HashIndex
from django.db import models
from django.db.models import F, Q
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import User
from apps.boards.models import DreamBoard
from apps.boards.payout_methods import (
    PAYOUT_METHOD_CHOICES,
    PAYOUT_METHODS,
    PayoutMethod,
    WalletCredit,
)
from apps.core.bank_references import bank_reference_index
from apps.core.encryption import EncryptedField
from apps.core.ids import id_field
from apps.ledger.accounts import Account, Kind
from apps.partners.models import BUILT_IN_PARTNER_ID, TenantModel, tenant_index
from apps.payouts.models.donation_batch import (
    ACTIVE_BATCH_STATUSES,
    OPEN_BATCH_STATUSES,
    DonationBatch,
)


class PayoutStatus(models.TextChoices):
    PENDING = "pending", _("Waiting")
    PROCESSING = "processing", _("On its way")
    COMPLETED = "completed", _("Paid")
    FAILED = "failed", _("Failed")
    CANCELLED = "cancelled", _("Cancelled")


UNPAID_STATUSES = (PayoutStatus.PENDING, PayoutStatus.PROCESSING)
# Owed, and no one has started to pay it.
UNSENT_STATUSES = (PayoutStatus.PENDING, PayoutStatus.FAILED)


class Payer(models.TextChoices):
    PARTNER = "partner", "The partner"
    CHIPIN = "chipin", "ChipIn"


class Awaited(StrEnum):
    """What a payout needs from its recipient."""

    CONFIRMATION = "confirmation"
    DETAILS = "details"
    NEW_DETAILS = "new_details"


def _on_hold(now: datetime) -> Q:
    board_is_held = Q(board__payouts_held_at__isnull=False) | Q(board__payouts_wait_until__gt=now)
    return (board_is_held | Q(is_contested=True)) & ~Q(assignee=Payer.PARTNER)


def _overdue_before(now: datetime) -> datetime:
    return now - timedelta(days=settings.PARTNER_PAYOUT_OVERDUE_DAYS)


_OURS = Q(partner_id=BUILT_IN_PARTNER_ID) | Q(assignee=Payer.CHIPIN)


class PayoutQuerySet(models.QuerySet["Payout"]):
    def not_cancelled(self) -> Self:
        return self.exclude(status=PayoutStatus.CANCELLED)

    def payable(self, *, now: datetime) -> Self:
        """Filter to payouts that a partner or ops should pay now."""
        return self._due(now).manual()

    def manual(self) -> Self:
        """Filter to payouts that a person or a partner pays, and no worker."""
        automatic = [name for name, method in PAYOUT_METHODS.items() if method.is_automatic]
        return self.exclude(type__in=automatic)

    def for_ops(self) -> Self:
        """Keep those that ChipIn pays: the site's, and those taken over from partners."""
        return self.filter(_OURS)

    def for_partners(self) -> Self:
        return self.manual().exclude(_OURS)

    def overdue_at_partners(self, *, now: datetime) -> Self:
        """Keep the unpaid ones whose partner is switched off, or has taken too long."""
        before = _overdue_before(now)
        is_late = Q(assigned_at__lt=before) | Q(assigned_at=None, created_at__lt=before)
        unpaid = self.for_partners().filter(status__in=UNPAID_STATUSES).not_on_hold(now=now)
        return unpaid.filter(is_late | Q(partner__is_active=False))

    def not_in_open_batch(self) -> Self:
        return self.exclude(donation_batches__status__in=OPEN_BATCH_STATUSES)

    def to_wallets(self) -> Self:
        return self.filter(type=WalletCredit.name)

    def due_to_wallets(self, *, now: datetime) -> Self:
        return self._due(now).to_wallets().filter(awaiting_since=None)

    def not_on_hold(self, *, now: datetime) -> Self:
        return self.exclude(_on_hold(now))

    def on_hold(self, *, now: datetime) -> Self:
        return self.filter(_on_hold(now), status__in=UNPAID_STATUSES)

    def _due(self, now: datetime) -> Self:
        return self.filter(status=PayoutStatus.PENDING).not_on_hold(now=now)


class Payout(TenantModel):
    """Money owed from a board's pot. Its amounts never change: more money makes another payout."""

    class Purpose(models.TextChoices):
        GIFT = "gift", _("Gift")
        OVERFLOW = "overflow", _("Over the goal")

    class Reimbursement(models.TextChoices):
        # Confirmed by a partner under 1.0.0, which booked it as our own cash leaving.
        UNDECIDED = "undecided", "For finance to decide"
        OWED = "owed", "Added to what the partner is owed"
        SETTLED = "settled", "Settled outside these books"

    # The error codes after which only the recipient can say where the money should go.
    RETURNED, CREDIT_REVERSED, UNCLAIMED = "RETURNED", "CREDIT_REVERSED", "UNCLAIMED"
    TRANSFER_FAILED = "TRANSFER_FAILED"
    NEEDS_NEW_DETAILS = (RETURNED, CREDIT_REVERSED, UNCLAIMED, TRANSFER_FAILED)
    # The error code after which only ops can retry it.
    STOPPED_BY_OPS = "STOPPED_BY_OPS"

    id = id_field("po")
    board = models.ForeignKey(DreamBoard, models.PROTECT, related_name="payouts")
    type = models.CharField(max_length=24, choices=PAYOUT_METHOD_CHOICES)
    purpose = models.CharField(max_length=8, choices=Purpose)
    # The payment that came after the board had ended. Blank for a payout of the pot.
    late_payment_id = models.CharField(max_length=32, blank=True)
    status = models.CharField(max_length=16, choices=PayoutStatus, default=PayoutStatus.PENDING)

    currency = models.CharField(max_length=3)
    gross_cents = models.PositiveBigIntegerField()
    fee_cents = models.PositiveBigIntegerField()
    net_cents = models.PositiveBigIntegerField()
    recipient_data = models.JSONField()

    external_ref = models.TextField(blank=True)
    gift_card_code = EncryptedField(blank=True, default="")
    # Finds a code that is given twice, even once the first has been erased.
    gift_card_code_hash = models.CharField(max_length=64, blank=True, db_default="", default="")
    error_code = models.TextField(blank=True)
    error_message = models.TextField(blank=True)
    # The first of the two people whom a large payout needs.
    approved_by = models.ForeignKey(User, models.PROTECT, null=True, blank=True, related_name="+")

    # Set once a partner has claimed its payout, or ops have taken it over.
    assignee = models.CharField(max_length=8, choices=Payer, blank=True, db_default="")
    assigned_at = models.DateTimeField(null=True, blank=True)
    # The rail that is paying it, or has. No one else may then record what became of it.
    rail = models.CharField(max_length=16, blank=True, db_default="")
    # Set while the last word to the partner is `payout.held`.
    held_at = models.DateTimeField(null=True, blank=True)
    # A partner says that it has paid this money, and ops have not yet decided.
    is_contested = models.BooleanField(default=False, db_default=False)
    # Blank unless the partner paid it, from its own money.
    reimbursement = models.CharField(
        max_length=16, choices=Reimbursement, blank=True, db_default=""
    )
    # When the recipient was first asked for what is `awaited`.
    awaiting_since = models.DateTimeField(null=True, blank=True)
    unclaimed_at = models.DateTimeField(null=True, blank=True)
    created_at = models.DateTimeField(default=timezone.now)
    completed_at = models.DateTimeField(null=True, blank=True)

    objects = PayoutQuerySet.as_manager()
    tallied_by = "status"

    class Meta:
        indexes = [
            models.Index(
                fields=["gift_card_code_hash"],
                condition=~Q(gift_card_code_hash=""),
                name="payout_by_gift_card_code",
            ),
            HashIndex(
                fields=["external_ref"], name="payout_by_reference", condition=~Q(external_ref="")
            ),
            bank_reference_index("payout_by_bank_reference"),
            tenant_index("payout_list"),
            tenant_index("payout_list_by_status", "status"),
            models.Index(
                fields=["status", "created_at"],
                condition=Q(status__in=["pending", "processing", "failed"]),
                name="payout_unfinished",
            ),
            models.Index(
                fields=["awaiting_since"],
                condition=Q(awaiting_since__isnull=False),
                name="payout_awaiting",
            ),
            models.Index(
                fields=["completed_at"],
                condition=Q(reimbursement="undecided"),
                name="payout_undecided",
            ),
        ]
        constraints = [
            models.CheckConstraint(
                condition=Q(net_cents__gt=0, net_cents=F("gross_cents") - F("fee_cents")),
                name="payout_adds_up",
            )
        ]

    def __str__(self) -> str:
        return self.pk

    @property
    def method(self) -> PayoutMethod:
        return PAYOUT_METHODS[self.type]

    @property
    def is_to_wallet(self) -> bool:
        return self.type == WalletCredit.name

    @property
    def donation_batch(self) -> DonationBatch | None:
        """The batch that is paying it, or has paid it."""
        if not self.method.is_for_causes:
            return None
        batches = self.donation_batches.all()  # unfiltered, so that they can be prefetched
        return next((batch for batch in batches if batch.status in ACTIVE_BATCH_STATUSES), None)

    @property
    def is_on_hold(self) -> bool:
        """Whether it must not be paid now. A hold does not reach one that a partner has claimed."""
        can_be_held = self.status in UNPAID_STATUSES and self.assignee != Payer.PARTNER
        return can_be_held and (self.is_contested or self.board.is_on_hold)

    @property
    def is_partners_to_pay(self) -> bool:
        is_ours = self.partner_id == BUILT_IN_PARTNER_ID or self.assignee == Payer.CHIPIN
        return not (is_ours or self.method.is_automatic)

    @property
    def is_started_by_ops(self) -> bool:
        return self.status == PayoutStatus.PROCESSING and not (self.is_partners_to_pay or self.rail)

    @property
    def is_overdue(self) -> bool:
        """Whether its partner has had long enough to pay it, or no longer can."""
        is_late = (self.assigned_at or self.created_at) < _overdue_before(timezone.now())
        return is_late or not self.partner.is_active

    @property
    def awaited(self) -> Awaited | None:
        """What the recipient has to give us before they can have the money."""
        method, board = self.method, self.board
        if method.is_for_causes or self.status == PayoutStatus.CANCELLED:
            return None
        if self.status == PayoutStatus.FAILED:
            return Awaited.NEW_DETAILS if self.error_code in self.NEEDS_NEW_DETAILS else None
        if self.status == PayoutStatus.PENDING and method.details_form and not board.bank_account:
            return Awaited.DETAILS
        # A partner sends its own gift cards. A code that we hold is money until it is mailed.
        goes_by_email = method.pays_to_email and (
            self.gift_card_code
            if self.status == PayoutStatus.COMPLETED
            else self.status == PayoutStatus.PENDING and not self.is_partners_to_pay
        )
        if goes_by_email and board.payout_email and not board.is_payout_email_confirmed:
            return Awaited.CONFIRMATION
        return None

    @property
    def due_account(self) -> Account:
        return Kind.PAYOUT_DUE.of(self.pk)
