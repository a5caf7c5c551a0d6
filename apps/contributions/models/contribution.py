from typing import Self

from django.db import models
from django.db.models import F, Q
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import User
from apps.boards.models import DreamBoard
from apps.contributions.models.donation import DonationLink, MonthlyGift
from apps.contributions.models.saved_card import SavedCard
from apps.core.ids import id_field, random_string
from apps.partners.models import TenantModel, tenant_index


class PaymentStatus(models.TextChoices):
    PENDING = "pending", _("Pending")
    PROCESSING = "processing", _("Processing")
    COMPLETED = "completed", _("Completed")
    FAILED = "failed", _("Failed")
    REFUNDED = "refunded", _("Refunded")


# The provider of a contribution that a test key made.
TEST_PROVIDER = "test"
OPEN_CHECKOUT_STATUSES = (PaymentStatus.PENDING, PaymentStatus.PROCESSING)


def new_reference() -> str:
    """Return a random payment reference that every provider accepts unchanged.

    It is capitals and digits, and short enough for a bank statement.
    """
    return f"CI{random_string(12).upper()}"


class ContributionQuerySet(models.QuerySet["Contribution"]):
    def completed(self) -> Self:
        return self.filter(status=PaymentStatus.COMPLETED)

    def paid(self) -> Self:
        """Filter to contributions that were paid, including those refunded since."""
        return self.filter(status__in=[PaymentStatus.COMPLETED, PaymentStatus.REFUNDED])

    def lock(self, contribution_id: str) -> "Contribution":
        """Lock a contribution's board, which covers it and its payments and refunds."""
        board_id = self.values_list("board_id", flat=True).get(pk=contribution_id)
        return DreamBoard.objects.lock(board_id).contributions.get(pk=contribution_id)


class Contribution(TenantModel):
    """A guest's intent to give. The money itself is a Payment."""

    class Hold(models.TextChoices):
        WANTED = "wanted", "To be held if paid by card"
        WAITING = "waiting", "Waiting for ops"
        CAPTURING = "capturing"
        RELEASING = "releasing"

    id = id_field("con")
    board = models.ForeignKey(
        DreamBoard, models.PROTECT, related_name="contributions", db_index=False
    )
    reference = models.CharField(
        max_length=20, unique=True, default=new_reference, db_collation="C"
    )
    status = models.CharField(max_length=16, choices=PaymentStatus, default=PaymentStatus.PENDING)

    currency = models.CharField(max_length=3)
    amount_cents = models.PositiveBigIntegerField()
    fee_cents = models.PositiveBigIntegerField()
    # The guest chose the net, and added the fee to it. The amount includes the fee either way.
    covers_fee = models.BooleanField(default=False, db_default=False)
    refunded_cents = models.PositiveBigIntegerField(default=0)
    # For ChipIn, on top of the amount. It is in no pot, and refunded_cents never includes it.
    tip_cents = models.PositiveBigIntegerField(default=0, db_default=0)
    donation_link = models.ForeignKey(
        DonationLink,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="contributions",
        db_index=False,
    )
    monthly_gift = models.ForeignKey(
        MonthlyGift,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="contributions",
        db_index=False,
    )

    # Blank for a guest who chose to stay anonymous.
    contributor_name = models.TextField(blank=True)
    message = models.TextField(blank=True)
    email = models.EmailField(blank=True, db_index=True)
    # Given on the thanks page, which the partner and the provider can open too. It may not be the
    # payer's, so it gets the receipt and the family's thanks, and nothing that leads to money.
    late_email = models.EmailField(blank=True, db_default="")
    user = models.ForeignKey(User, models.SET_NULL, null=True, blank=True, related_name="+")

    # What the guest switched to. Blank if they kept the board's.
    language = models.CharField(max_length=8, blank=True, db_default="")

    provider = models.CharField(max_length=16)
    checkout_id = models.CharField(max_length=64, blank=True, db_index=True, db_collation="C")
    checkout_url = models.TextField(blank=True)
    # The same form sent twice has the same key, and finds this row again.
    form_key = models.CharField(max_length=64, blank=True, db_collation="C")
    hold = models.CharField(max_length=16, choices=Hold, blank=True)
    # The guest asked us to save the card, and we have not yet.
    saves_card = models.BooleanField(default=False)
    # The card that this was charged to, or that it saved.
    card = models.ForeignKey(SavedCard, models.SET_NULL, null=True, blank=True, related_name="+")
    # When the provider is next polled about it. Empty once polling has ended.
    check_at = models.DateTimeField(null=True, blank=True)

    created_at = models.DateTimeField(default=timezone.now)
    completed_at = models.DateTimeField(null=True, blank=True)
    # When the parent was mailed about it, and when they sent their thanks.
    announced_at = models.DateTimeField(null=True, blank=True)
    thanked_at = models.DateTimeField(null=True, blank=True)
    # Its message was added after the parent was mailed about it, and waits for their next mail.
    has_unannounced_message = models.BooleanField(default=False, db_default=False)
    # Set while an erased guest's address is kept, because money may still have to go back to them.
    erase_requested_at = models.DateTimeField(null=True, blank=True)

    objects = ContributionQuerySet.as_manager()
    tallied_by = "status"

    class Meta:
        indexes = [
            models.Index(fields=["board", "-created_at", "-id"], name="contribution_list"),
            tenant_index("contribution_list_by_tenant"),
            tenant_index("contribution_list_by_status", "status"),
            tenant_index("contribution_list_by_provider", "provider"),
            models.Index(
                fields=["partner", "mode", "completed_at"],
                include=["created_at"],
                condition=Q(completed_at__isnull=False),
                name="contribution_by_time_paid",
            ),
            models.Index(
                fields=["check_at"], condition=Q(check_at__isnull=False), name="contribution_check"
            ),
            models.Index(fields=["hold"], condition=~Q(hold=""), name="contribution_held"),
            models.Index(fields=["created_at"], name="contribution_by_time"),
            models.Index(
                fields=["late_email"], condition=~Q(late_email=""), name="contribution_late_email"
            ),
            models.Index(
                fields=["erase_requested_at"],
                condition=Q(erase_requested_at__isnull=False),
                name="contribution_to_erase",
            ),
            models.Index(
                fields=["donation_link"],
                condition=Q(donation_link__isnull=False),
                name="contribution_by_link",
            ),
            models.Index(
                fields=["monthly_gift"],
                condition=Q(monthly_gift__isnull=False),
                name="contribution_monthly",
            ),
        ]
        constraints = [
            models.UniqueConstraint(
                fields=["form_key"], condition=~Q(form_key=""), name="one_contribution_per_form"
            ),
            models.CheckConstraint(
                condition=Q(fee_cents__lt=F("amount_cents"), refunded_cents__lte=F("amount_cents")),
                name="contribution_adds_up",
            ),
        ]

    def __str__(self) -> str:
        return self.reference

    @property
    def thanks_url(self) -> str:
        query = {"c": self.pk, **self.language_query}
        return reverse("guest:thanks", args=[self.board.slug], query=query)

    @property
    def guest_language(self) -> str:
        return self.language or self.board.language

    @property
    def language_query(self) -> dict[str, str]:
        """What a link needs to open in the language that the guest switched to."""
        return {"lang": self.language} if self.language else {}

    @property
    def charged_cents(self) -> int:
        return self.amount_cents + self.tip_cents

    @property
    def net_cents(self) -> int:
        return self.amount_cents - self.fee_cents

    @property
    def chosen_cents(self) -> int:
        """The amount that the guest picked, before any fee that they added to it."""
        return self.net_cents if self.covers_fee else self.amount_cents

    @property
    def receipt_email(self) -> str:
        return self.email or self.late_email

    @property
    def unrefunded_cents(self) -> int:
        return self.amount_cents - self.refunded_cents

    @property
    def is_paid(self) -> bool:
        return self.status in (PaymentStatus.COMPLETED, PaymentStatus.REFUNDED)

    @property
    def is_voided(self) -> bool:
        """Whether it was recorded as paid by mistake, so that the guest has still to pay."""
        voided = self.payments.filter(refunds__cause="voided")
        return self.status == PaymentStatus.REFUNDED and voided.exists()

    @property
    def replacement_key(self) -> str:
        """The `form_key` of the contribution that takes a voided one's real payment."""
        return f"replaces:{self.pk}"

    @property
    def is_open(self) -> bool:
        """Whether it is still pending or processing."""
        return self.status in OPEN_CHECKOUT_STATUSES

    def fee_share(self, refunded_cents: int) -> int:
        """Return the total fee that goes back once `refunded_cents` has been refunded in all.

        Partial refunds thus add up to the whole fee.
        """
        return self.fee_cents * refunded_cents // self.amount_cents
