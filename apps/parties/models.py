from datetime import date, datetime, time, tzinfo
from typing import NamedTuple, Self
from zoneinfo import ZoneInfo

from django.db import models
from django.db.models import Count, Q, Sum
from django.urls import reverse
from django.utils import timezone

from apps.boards.models import DreamBoard
from apps.core.formats.money import Currency
from apps.core.ids import id_field, random_string
from apps.core.languages import ENGLISH, enabled_language
from apps.core.web.links import absolute_url


def time_zone_of(board: DreamBoard) -> tzinfo:
    """Return the time zone of a board's party. Only its currency says where the family lives."""
    if board.currency == Currency.MYR:
        return ZoneInfo("Asia/Kuala_Lumpur")
    return timezone.get_default_timezone()


def new_token() -> str:
    return random_string(24)


class Party(models.Model):
    id = id_field("pty")
    board = models.OneToOneField(DreamBoard, models.CASCADE, related_name="party")
    # As on the wall clock at the party.
    day = models.DateField()
    start_time = models.TimeField()
    end_time = models.TimeField(null=True, blank=True)
    # It says where a child will be, so it is kept out of previews, shared text and events.
    place = models.TextField()
    reply_by = models.DateField(null=True, blank=True)
    is_called_off = models.BooleanField(default=False)
    # Counts the changes that guests' calendars must follow.
    sequence = models.PositiveIntegerField(default=0)
    updated_at = models.DateTimeField(default=timezone.now)

    class Meta:
        verbose_name_plural = "parties"

    def __str__(self) -> str:
        return self.pk

    def get_absolute_url(self) -> str:
        return reverse("guest:party", args=[self.board.slug])

    @property
    def public_url(self) -> str:
        return absolute_url("guest:party", self.board.slug)

    def local_date(self, moment: datetime | None = None) -> date:
        return timezone.localdate(moment, time_zone_of(self.board))

    def moment_at(self, clock: time) -> datetime:
        return datetime.combine(self.day, clock, time_zone_of(self.board))

    @property
    def is_over(self) -> bool:
        """Whether its day has passed. A guest who is running late still needs the place."""
        return self.local_date() > self.day

    @property
    def is_past_reply_by(self) -> bool:
        return self.reply_by is not None and self.local_date() > self.reply_by

    @property
    def takes_replies(self) -> bool:
        """Whether guests can reply, which goes on however the board has ended."""
        board = self.board
        is_shown = board.published_at and not board.hidden_at
        return bool(is_shown) and not self.is_called_off and not self.is_over


class Headcount(NamedTuple):
    children: int
    adults: int
    accepted: int
    declined: int


class ReplyQuerySet(models.QuerySet["Reply"]):
    def coming(self) -> Self:
        return self.filter(is_coming=True)

    def headcount(self) -> Headcount:
        totals = self.aggregate(
            all_children=Sum("children", default=0),
            all_adults=Sum("adults", default=0),
            accepted=Count("pk", filter=Q(is_coming=True)),
            declined=Count("pk", filter=Q(is_coming=False)),
        )
        return Headcount(
            totals["all_children"], totals["all_adults"], totals["accepted"], totals["declined"]
        )


class Reply(models.Model):
    """One family's answer to the invitation. Only they and the organisers see it."""

    id = id_field("rep")
    party = models.ForeignKey(Party, models.CASCADE, related_name="replies")
    # The secret in the guest's own link. Organisers see the id, and never this.
    token = models.CharField(max_length=24, unique=True, default=new_token, db_collation="C")
    # The same form sent twice has the same key, and finds this row again.
    form_key = models.CharField(max_length=64, blank=True, db_collation="C")
    name = models.TextField()
    is_coming = models.BooleanField()
    children = models.PositiveSmallIntegerField(default=0)
    adults = models.PositiveSmallIntegerField(default=0)
    allergies = models.TextField(blank=True)
    email = models.EmailField(blank=True, db_index=True)
    # The language that they replied in, for later mails.
    language = models.CharField(max_length=8)
    updated_at = models.DateTimeField(default=timezone.now)

    objects = ReplyQuerySet.as_manager()

    class Meta:
        verbose_name_plural = "replies"
        constraints = [
            models.CheckConstraint(
                condition=Q(is_coming=True) | Q(children=0, adults=0), name="no_brings_no_one"
            )
        ]

    def __str__(self) -> str:
        return self.pk

    def get_absolute_url(self) -> str:
        return reverse("guest:party-reply", args=[self.party.board.slug, self.token])

    @property
    def own_url(self) -> str:
        board = self.party.board
        is_switched = self.language != (enabled_language(board.language) or ENGLISH)
        query = {"lang": self.language} if is_switched else None
        return absolute_url("guest:party-reply", board.slug, self.token, query=query)

    @property
    def is_late(self) -> bool:
        """Whether it was given or changed after the reply-by date."""
        reply_by = self.party.reply_by
        return reply_by is not None and self.party.local_date(self.updated_at) > reply_by
