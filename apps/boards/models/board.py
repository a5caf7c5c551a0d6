from datetime import date, datetime
from typing import Any, Self

from django.conf import settings
from django.contrib.postgres.indexes import HashIndex
from django.db import models
from django.db.models import F, Q
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import User
from apps.boards.birthdays import celebrated_birthday
from apps.boards.models.co_organiser import CoOrganiser
from apps.boards.models.picture import Picture
from apps.boards.page_cache import invalidate_page
from apps.boards.payout_methods import (
    PAYOUT_METHOD_CHOICES,
    PAYOUT_METHODS,
)
from apps.core.encryption import EncryptedField
from apps.core.formats.money import Currency
from apps.core.ids import id_field
from apps.core.modes import Mode
from apps.partners.models import BUILT_IN_PARTNER_ID, TenantModel, tenant_index


class BoardStatus(models.TextChoices):
    DRAFT = "draft", _("Draft")
    ACTIVE = "active", _("Open")
    FUNDED = "funded", _("Goal reached")
    CLOSED = "closed", _("Closed")
    PAID_OUT = "paid_out", _("Paid out")
    EXPIRED = "expired", _("Expired")
    CANCELLED = "cancelled", _("Cancelled")


class GiftType(models.TextChoices):
    TAKEALOT_PRODUCT = "takealot_product", _("Takealot product")
    PHILANTHROPY = "philanthropy", _("A cause")
    CUSTOM = "custom", _("Another gift")


OPEN_STATUSES = (BoardStatus.ACTIVE, BoardStatus.FUNDED)


class BoardQuerySet(models.QuerySet["DreamBoard"]):
    def visible(self) -> Self:
        return self.filter(published_at__isnull=False, hidden_at=None)

    def for_parent(self, user: User) -> Self:
        """Filter to the user's own boards, and partners' boards that pay out to their address."""
        by_partner = user.addressed_in("payout_email") & ~Q(partner_id=BUILT_IN_PARTNER_ID)
        return self.filter(Q(owner=user) | by_partner)

    def for_organiser(self, user: User) -> Self:
        """Filter to the boards that the user may see: a parent's, and those they help with.

        Whatever changes a board or touches its payout must use `for_parent`.
        """
        # As a subquery under OR, this would make PostgreSQL read every board.
        helps_with = list(CoOrganiser.objects.filter(user=user).values_list("board", flat=True))
        return self.for_parent(user) | self.filter(pk__in=helps_with)

    def due_to_close(self, *, now: datetime) -> Self:
        return self.filter(ended_at=None, deadline__lte=now)

    def named(self, id_or_slug: str) -> Self:
        """Filter by id or slug. Only an id has an underscore."""
        return self.filter(pk=id_or_slug) if "_" in id_or_slug else self.filter(slug=id_or_slug)

    def lock(self, board_id: str) -> "DreamBoard":
        """Lock and return the board.

        Every change to a board's money takes this lock first, so that none can deadlock.
        """
        return self.select_for_update(no_key=True).get(pk=board_id)


class DreamBoard(TenantModel):
    id = id_field("db")
    slug = models.CharField(max_length=64, unique=True, db_collation="C")
    owner = models.ForeignKey(User, models.SET_NULL, null=True, blank=True, related_name="+")
    status = models.CharField(max_length=16, choices=BoardStatus)

    # The partner's own id and notes. No guest or parent is shown them.
    external_id = models.CharField(
        max_length=255, blank=True, db_default="", default="", db_collation="C"
    )
    metadata = models.JSONField(blank=True, db_default={}, default=dict)

    child_name = models.TextField(blank=True)
    birthday_date = models.DateField(null=True, blank=True)
    message = models.TextField(blank=True)
    # Of the guests' pages and mails. Blank for English.
    language = models.CharField(max_length=8, blank=True, db_default="")
    # The first name that guests know the link's sender by, if they chose to give it.
    organiser_name = models.TextField(blank=True, db_default="")
    # When the parent agreed to the terms, as the child's guardian. A partner asks for itself.
    guardian_agreed_at = models.DateTimeField(null=True, blank=True)
    # A partner's link, kept as given. Pages show only our own copy.
    child_photo_url = models.TextField(blank=True)
    photo = models.ForeignKey(Picture, models.SET_NULL, null=True, blank=True, related_name="+")

    gift_type = models.CharField(max_length=24, choices=GiftType)
    gift_data = models.JSONField()
    gift_picture = models.ForeignKey(
        Picture, models.SET_NULL, null=True, blank=True, related_name="+"
    )
    overflow_gift_data = models.JSONField(null=True, blank=True)

    payout_method = models.CharField(max_length=24, choices=PAYOUT_METHOD_CHOICES)
    payout_email = models.EmailField(blank=True, db_index=True)
    # The details that the payout method asked for.
    bank_account = EncryptedField(null=True, blank=True)
    payout_email_confirmed_at = models.DateTimeField(null=True, blank=True)
    # The kind of actor who last changed `bank_account`. Blank if it is as the board was made.
    bank_account_set_by = models.CharField(max_length=16, blank=True, db_default="")
    # The member of staff who redirected a large pot. Until another agrees, it is held.
    details_changed_by = models.CharField(max_length=32, blank=True, db_default="")

    currency = models.CharField(max_length=3, choices=Currency)
    fee_basis_points = models.PositiveSmallIntegerField()
    goal_cents = models.PositiveBigIntegerField()
    # Totals, changed only by apps.boards.pots and checked by verify_books.
    raised_cents = models.PositiveBigIntegerField(default=0)
    fee_cents = models.PositiveBigIntegerField(default=0)
    contribution_count = models.PositiveIntegerField(default=0)
    # The part of raised_cents and fee_cents that is in no payout yet.
    pot_cents = models.PositiveBigIntegerField(default=0)
    pot_fee_cents = models.PositiveBigIntegerField(default=0)

    deadline = models.DateTimeField()
    created_at = models.DateTimeField(default=timezone.now)
    updated_at = models.DateTimeField(default=timezone.now)
    published_at = models.DateTimeField(null=True, blank=True)
    ended_at = models.DateTimeField(null=True, blank=True)
    # When the photo was deleted and the names removed.
    erased_at = models.DateTimeField(null=True, blank=True)
    hidden_at = models.DateTimeField(null=True, blank=True)
    # A hold by ops lasts until they release it. A change of payout details holds payouts for a day.
    payouts_held_at = models.DateTimeField(null=True, blank=True)
    payouts_wait_until = models.DateTimeField(null=True, blank=True)

    objects = BoardQuerySet.as_manager()
    tallied_by = "status"
    _slug_as_loaded = ""

    class Meta:
        verbose_name = "Dream Board"
        indexes = [
            HashIndex(fields=["child_name"], name="board_by_name", condition=~Q(child_name="")),
            models.Index(
                fields=["updated_at"],
                condition=Q(status="closed", pot_cents__gt=F("pot_fee_cents")),
                name="board_with_remainder",
            ),
            tenant_index("board_list"),
            tenant_index("board_list_by_status", "status"),
            models.Index(
                fields=["external_id", "partner", "mode", "-created_at", "-id"],
                condition=~Q(external_id=""),
                name="board_by_external_id",
            ),
            models.Index(fields=["deadline"], condition=Q(ended_at=None), name="board_to_close"),
            models.Index(
                fields=["ended_at"],
                condition=Q(ended_at__isnull=False, erased_at=None),
                name="board_to_erase",
            ),
            models.Index(
                fields=["erased_at"],
                condition=Q(erased_at__isnull=False, bank_account__isnull=False),
                name="board_with_account_to_erase",
            ),
        ]
        constraints = [
            models.CheckConstraint(condition=Q(goal_cents__gt=0), name="board_has_goal"),
            models.CheckConstraint(
                condition=Q(pot_fee_cents__lte=F("pot_cents")), name="pot_covers_its_fee"
            ),
        ]

    def __str__(self) -> str:
        return self.slug

    def get_absolute_url(self) -> str:
        return reverse("guest:board", args=[self.slug])

    def save_changes(self, *fields: str) -> None:
        self.updated_at = timezone.now()
        self.save(update_fields=[*fields, "updated_at"])

    def save(self, **options: Any) -> None:
        # Both, since erasing a board changes its slug.
        slugs = set() if self._state.adding else {self.slug, self._slug_as_loaded}
        super().save(**options)
        for slug in filter(None, slugs):
            invalidate_page(slug)

    @classmethod
    def from_db(cls, *args: Any, **kwargs: Any) -> Self:
        board = super().from_db(*args, **kwargs)
        board._slug_as_loaded = board.__dict__.get("slug", "")
        return board

    @property
    def board_id(self) -> str:
        """The board's id, named as on the rows that belong to it, for events and the audit log."""
        return self.id

    @property
    def public_url(self) -> str:
        # reverse() would be a fifth of an API list's time.
        return f"{settings.BASE_URL}/{self.slug}"

    @property
    def photo_url(self) -> str:
        return self.child_photo_url or (Picture.url_of(self.photo_id) if self.photo_id else "")

    @property
    def masked_payout_details(self) -> str:
        details = self.bank_account
        return PAYOUT_METHODS[self.payout_method].mask(details) if details else ""

    @property
    def is_open(self) -> bool:
        return self.status in OPEN_STATUSES

    @property
    def accepts_payments(self) -> bool:
        is_open = self.is_open and self.hidden_at is None and timezone.now() < self.deadline
        return is_open and self.partner.is_active

    @property
    def is_payout_email_confirmed(self) -> bool:
        """Whether money may go to the address. A parent confirmed their own by signing in."""
        if self.payout_email_confirmed_at or self.mode == Mode.TEST:
            return True
        return self.owner is not None and self.owner.email == self.payout_email

    @property
    def has_no_recipient(self) -> bool:
        """Whether the family has deleted its account, so that a payout would reach no one."""
        return not self.payout_email and not self.is_for_cause

    @property
    def is_waiting_to_pay_out(self) -> bool:
        return self.payouts_wait_until is not None and timezone.now() < self.payouts_wait_until

    @property
    def is_on_hold(self) -> bool:
        return self.payouts_held_at is not None or self.is_waiting_to_pay_out

    @property
    def is_built_in(self) -> bool:
        return self.partner_id == BUILT_IN_PARTNER_ID

    @property
    def is_for_cause(self) -> bool:
        return self.gift_type == GiftType.PHILANTHROPY

    @property
    def is_funded(self) -> bool:
        return self.raised_cents >= self.goal_cents

    @property
    def display_mode(self) -> str:
        return "charity" if self.is_funded else "gift"

    @property
    def overflow_cents(self) -> int:
        return max(0, self.raised_cents - self.goal_cents)

    @property
    def net_cents(self) -> int:
        return self.raised_cents - self.fee_cents

    @property
    def pot_net_cents(self) -> int:
        return self.pot_cents - self.pot_fee_cents

    @property
    def percent(self) -> int:
        """Progress towards the goal: never 0 once someone has given, nor 100 before the goal."""
        return min(100, self.raised_cents * 100 // self.goal_cents) or int(self.raised_cents > 0)

    @property
    def gift_name(self) -> str:
        return str(self.gift_data.get("cause_name" if self.is_for_cause else "product_name", ""))

    @property
    def cause(self) -> dict[str, Any]:
        """The cause that gets whatever is over the goal."""
        return dict(self.gift_data if self.is_for_cause else self.overflow_gift_data or {})

    @property
    def birthday(self) -> date | None:
        """The birthday that this board is for, even if it was given a date of birth."""
        created_on = timezone.localdate(self.created_at)
        if self.birthday_date is None or (created_on - self.birthday_date).days < 180:
            return self.birthday_date
        return celebrated_birthday(self.birthday_date, today=created_on)
