from datetime import timedelta

from django.db import models
from django.db.models import Q
from django.utils import timezone

from apps.accounts.models import User
from apps.core.bank_references import bank_reference_index
from apps.core.encryption import EncryptedField
from apps.core.ids import bank_reference, id_field
from apps.core.work import CRASHED, Work


class TransferStatus(models.TextChoices):
    SCHEDULED = "scheduled"
    REVIEW = "review", "Needs a look"
    MANUAL = "manual", "Left to be paid by hand"
    CANCELLED = "cancelled", "Not sent"
    SENDING = "sending", "Sent, with no answer yet"
    PENDING = "pending", "On its way"
    SUCCEEDED = "succeeded"
    FAILED = "failed"
    REVERSED = "reversed"


# The rail has not heard of it, and its subject can still be changed or paid by hand.
UNSENT_STATUSES = (TransferStatus.SCHEDULED, TransferStatus.REVIEW, TransferStatus.MANUAL)
UNDER_WAY_STATUSES = (TransferStatus.SENDING, TransferStatus.PENDING)
SENT_STATUSES = (*UNDER_WAY_STATUSES, TransferStatus.SUCCEEDED)
# A subject has at most one transfer with these statuses.
CURRENT_STATUSES = (*UNSENT_STATUSES, *SENT_STATUSES)


class Wait(models.TextChoices):
    COOLING = "cooling", "Its cooling time, or a day after a change of details"
    IDENTITY = "identity", "The parent’s identity number"
    STOPPED = "stopped", "Automatic transfers to be started again"
    HOLD = "hold", "A hold to be lifted"
    BALANCE = "balance", "A top-up"
    CODE = "code", "A one-time code"
    RAIL = "rail", "A usable answer from the rail"


class RailTransfer(Work):
    """One try at paying something into a bank account by a rail, under one reference.

    Whatever changes it first takes its subject's lock.
    """

    class Kind(models.TextChoices):
        PAYOUT = "payout"
        DONATIONS = "donations"
        WITHDRAWAL = "withdrawal"
        SETTLEMENT = "settlement"
        REFUND = "refund"

    id = id_field("rt")
    rail = models.CharField(max_length=16)
    kind = models.CharField(max_length=16, choices=Kind)
    # The payout, batch, wallet's transfer or refund that it pays.
    subject_id = models.CharField(max_length=32, db_index=True, db_collation="C")
    # For the board's timeline, if it has one.
    board_id = models.CharField(max_length=32, blank=True, db_collation="C")
    status = models.CharField(
        max_length=16, choices=TransferStatus, default=TransferStatus.SCHEDULED
    )
    waits_for = models.CharField(max_length=16, choices=Wait, blank=True)
    currency = models.CharField(max_length=3)
    amount_cents = models.PositiveBigIntegerField()
    # The account that the rules and any approval were about.
    account_hash = models.CharField(max_length=64, db_index=True, db_collation="C")
    # What each rule that stopped it says, by the rule's name.
    flags = models.JSONField(default=dict, blank=True)
    # Why it was not sent, or failed.
    note = models.TextField(blank=True)
    # The first of two people, and whoever let it go despite its flags.
    approved_by = models.ForeignKey(User, models.PROTECT, null=True, blank=True, related_name="+")
    released_by = models.ForeignKey(User, models.PROTECT, null=True, blank=True, related_name="+")

    # Our name for it at the rail, which is stored before the first request.
    reference = models.CharField(max_length=50, blank=True, db_index=True, db_collation="C")
    # The rail's names for the account and the transfer, and its last word on it.
    recipient = models.CharField(max_length=100, blank=True)
    external_id = models.CharField(max_length=100, blank=True, db_index=True, db_collation="C")
    external_code = models.CharField(max_length=100, blank=True, db_index=True, db_collation="C")
    external_status = models.CharField(max_length=100, blank=True)
    # Requests that the rail did not refuse outright. Any of them may have made the transfer.
    open_requests = models.PositiveIntegerField(default=0)
    # Held from when ops type it until a worker passes it on.
    one_time_code = EncryptedField(blank=True, default="")
    # How much of it a provider had returned to the guest too, while it was under way.
    overpaid_cents = models.PositiveBigIntegerField(default=0)
    # Its money was returned to our own bank account, and not to the rail's balance.
    is_back_in_bank = models.BooleanField(default=False)

    sent_at = models.DateTimeField(null=True, blank=True, db_index=True)
    # When its last open request was made, or the rail last gave its record.
    heard_at = models.DateTimeField(null=True, blank=True)
    updated_at = models.DateTimeField(default=timezone.now)

    # One attempt can make six calls.
    lease = timedelta(minutes=2)

    class Meta(Work.Meta):
        verbose_name = "automatic transfer"
        indexes = [
            *Work.Meta.indexes,
            models.Index(
                fields=["status", "created_at"],
                condition=Q(status__in=["scheduled", "review", "manual", "sending", "pending"]),
                name="rail_transfer_open",
            ),
            bank_reference_index("rail_transfer_by_reference"),
        ]
        constraints = [
            models.UniqueConstraint(
                fields=["subject_id"],
                condition=~Q(status__in=["cancelled", "failed", "reversed"]),
                name="one_transfer_at_a_time",
            ),
            models.UniqueConstraint(
                fields=["reference"], condition=~Q(reference=""), name="reference_used_once"
            ),
            models.CheckConstraint(
                condition=Q(amount_cents__gt=0), name="rail_transfer_has_amount"
            ),
        ]

    def __str__(self) -> str:
        return self.pk

    def next_retry_delay(self) -> timedelta:
        """Never give up: the handler says when to come back, and ops see what waits too long."""
        return timedelta(minutes=5) if self.last_error.startswith(CRASHED) else timedelta(seconds=2)

    def change(self, **values: object) -> None:
        """Save these fields alone, so that a worker's lease is left as it is."""
        if changed := {name: new for name, new in values.items() if getattr(self, name) != new}:
            for name, value in changed.items():
                setattr(self, name, value)
            if "status" in changed:
                self.updated_at = timezone.now()
            self.save(update_fields=[*changed, "updated_at"])

    @property
    def bank_reference(self) -> str:
        return bank_reference(self.pk)

    @property
    def is_unsent(self) -> bool:
        return self.status in UNSENT_STATUSES

    @property
    def is_under_way(self) -> bool:
        return self.status in UNDER_WAY_STATUSES
