from typing import Self

from django.db import models
from django.db.models import Q

from apps.core.formats.money import format_money
from apps.core.ids import id_field
from apps.treasury.models.bank import BankLine
from apps.treasury.models.base import CashRecord

_IS_OPEN = Q(bank_line=None, outcome="")


class ExpectedLineQuerySet(models.QuerySet["ExpectedLine"]):
    def open(self) -> Self:
        return self.filter(_IS_OPEN).order_by("day", "pk")


class ExpectedLine(CashRecord):
    """Money that our records say has gone through the bank, and that a statement should show."""

    class Kind(models.TextChoices):
        SETTLEMENT = "settlement"
        PAYOUT = "payout"
        REFUND = "refund"
        TRANSFER = "transfer"
        PAYMENT = "payment"
        REPAYMENT = "repayment"
        CAPITAL = "capital", "Top-up or drawing"
        RAIL_TOP_UP = "rail_top_up", "Top-up of the transfer balance"

    class Outcome(models.TextChoices):
        CANCELLED = "cancelled", "It was recorded by mistake"
        WRITTEN_OFF = "written_off", "It will never come"
        CAPITAL = "capital", "The operator paid it from an account that is not in the cash book"
        OPENING = "opening", "It belongs to the time before the cash book"

    id = id_field("exp")
    # The ledger's entry, or the provider and its own id, so that it is expected once.
    key = models.CharField(max_length=250, unique=True, db_collation="C")
    kind = models.CharField(max_length=16, choices=Kind)
    # The payout, refund or other record that it is about.
    subject_id = models.CharField(max_length=32, blank=True, db_index=True, db_collation="C")
    provider = models.CharField(max_length=16, blank=True)
    description = models.TextField()
    day = models.DateField()
    currency = models.CharField(max_length=3)
    # As the statement will show it, so below zero leaves the bank.
    cents = models.BigIntegerField()
    # Any of these may be in the bank's text.
    references = models.JSONField(default=list)
    # For a batch whose fee only the bank's line shows: its total before fees, and its payments.
    gross_cents = models.BigIntegerField(null=True, blank=True)
    payment_refs = models.JSONField(default=list)
    # Why a person should look at it.
    problem = models.TextField(blank=True)

    bank_line = models.ForeignKey(
        BankLine, models.PROTECT, null=True, blank=True, related_name="expected"
    )
    # Why no line is expected any more.
    outcome = models.CharField(max_length=16, choices=Outcome, blank=True)

    objects = ExpectedLineQuerySet.as_manager()

    class Meta:
        indexes = [
            models.Index(fields=["day"], condition=_IS_OPEN, name="expected_line_open"),
            models.Index(fields=["day"], condition=~Q(problem=""), name="expected_line_problem"),
            models.Index(fields=["cents", "day"], name="expected_line_by_amount"),
        ]

    def __str__(self) -> str:
        return f"{self.description}, {format_money(abs(self.cents), self.currency)} on {self.day}"

    @property
    def is_open(self) -> bool:
        return self.bank_line_id is None and not self.outcome
