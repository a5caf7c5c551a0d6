from django.db import models
from django.db.models import Q
from django.db.models.functions import Cast, Now
from django.utils import timezone

from apps.boards.models import DreamBoard
from apps.core.ids import id_field
from apps.core.web.links import absolute_url
from apps.partners.models import TenantModel


class Frequency(models.TextChoices):
    ONCE = "once"
    MONTHLY = "monthly"


class DonationLink(TenantModel):
    """A partner's link that prefills the contribution form for one donor, who can change it."""

    id = id_field("dl")
    board = models.ForeignKey(DreamBoard, models.PROTECT, related_name="+")
    amount_cents = models.PositiveBigIntegerField()
    tip_cents = models.PositiveBigIntegerField(default=0)
    frequency = models.CharField(max_length=8, choices=Frequency, default=Frequency.ONCE)
    provider = models.CharField(max_length=16, blank=True)
    # The partner's own ids for the donor, and for the referral.
    external_user_id = models.CharField(max_length=120, blank=True)
    referral_code = models.TextField(blank=True)
    # Kept only until the link is paid or its board ends.
    donor_email = models.EmailField(blank=True)
    first_name = models.TextField(blank=True)
    last_name = models.TextField(blank=True)
    created_at = models.DateTimeField(default=timezone.now)

    HAS_PERSONAL_DATA = ~Q(donor_email="", first_name="", last_name="")

    class Meta:
        indexes = [
            models.Index(
                fields=["donor_email"],
                condition=~Q(donor_email="", first_name="", last_name=""),
                name="link_names_someone",
            )
        ]

    def __str__(self) -> str:
        return self.pk

    @property
    def url(self) -> str:
        return absolute_url("guest:contribute", self.board.slug, query={"link": self.pk})

    @property
    def is_monthly(self) -> bool:
        return self.frequency == Frequency.MONTHLY


class MonthlyGift(TenantModel):
    """A donor's consent to repeat a contribution. Only they know its id, which can stop it."""

    id = id_field("mg")
    board = models.ForeignKey(DreamBoard, models.PROTECT, related_name="+")
    consented_at = models.DateTimeField(default=timezone.now)
    # The last day that may be charged, as the form showed it. A row made without one ends at once.
    ends_on = models.DateField(db_default=Cast(Now(), models.DateField()))
    # Empty until the first payment arrives, and again once it has stopped.
    next_charge_at = models.DateTimeField(null=True, blank=True)
    stopped_at = models.DateTimeField(null=True, blank=True)

    class Meta:
        indexes = [
            models.Index(
                fields=["next_charge_at"],
                condition=Q(next_charge_at__isnull=False),
                name="monthly_gift_due",
            ),
            models.Index(fields=["ends_on"], condition=Q(stopped_at=None), name="monthly_gift_end"),
        ]

    def __str__(self) -> str:
        return f"Monthly gift to {self.board_id}"

    @property
    def url(self) -> str:
        return absolute_url("guest:monthly", self.pk)

    @property
    def will_charge_again(self) -> bool:
        due_at = self.next_charge_at
        return bool(
            due_at and due_at < self.board.deadline and timezone.localdate(due_at) <= self.ends_on
        )

    @property
    def is_past_its_end(self) -> bool:
        return timezone.localdate() > self.ends_on

    @property
    def saved_no_card(self) -> bool:
        """Whether its first payment arrived without a card to keep, and so was a single gift."""
        return self.contributions.paid().filter(saves_card=True).exists()
