from datetime import datetime, timedelta

from django.db import models
from django.utils import timezone

from apps.core.errors import Conflict
from apps.core.formats.dates import start_of_day
from apps.treasury.models.base import CashRecord

NOT_SET_UP = "The cash book is not set up. In admin, name a day and its opening balances."


class CashBookQuerySet(models.QuerySet["CashBook"]):
    def lock(self) -> "CashBook":
        """Take the treasury's one lock. It comes before any board's."""
        if (book := self.select_for_update().first()) is None:
            raise Conflict(NOT_SET_UP, reason="not_set_up")
        return book


class CashBook(CashRecord):
    """The day from which cash is accounted for, and what providers held then. There is one."""

    id = models.CharField(primary_key=True, max_length=32, default="cash_book", editable=False)
    opening_day = models.DateField()
    # At the start of that day, by `opening.Balance.key`.
    opening_balances = models.JSONField(default=dict)
    # Payments and entries up to here have their estimates and expected lines.
    updated_until = models.DateTimeField()

    objects = CashBookQuerySet.as_manager()

    def __str__(self) -> str:
        return f"Cash book from {self.opening_day}"

    @property
    def opened_at(self) -> datetime:
        return start_of_day(self.opening_day)

    @property
    def unchecked_since(self) -> datetime:
        """Where to look for new rows. One is dated a little before its transaction commits."""
        return max(self.opened_at, self.updated_until - timedelta(hours=1))


class Proof(models.Model):
    """A stored result of the daily proof, for admin's home page, the metrics and an auditor."""

    # As `cash_report --json` prints it.
    positions = models.JSONField()
    created_at = models.DateTimeField(default=timezone.now, db_index=True)

    def __str__(self) -> str:
        return f"Proof of {timezone.localtime(self.created_at):%Y-%m-%d %H:%M}"

    @property
    def is_short(self) -> bool:
        return any(position["surplus_cents"] < 0 for position in self.positions)

    @property
    def finding_count(self) -> int:
        return sum(len(position["findings"]) for position in self.positions)
