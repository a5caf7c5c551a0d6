from datetime import date
from typing import Self

from django.db import models
from django.db.models import Max, Q, Sum
from django.utils import timezone

from apps.core.formats.money import Currency, format_money
from apps.core.ids import id_field
from apps.ledger.accounts import Account, Kind
from apps.treasury.models.base import CashRecord


class BankAccount(CashRecord):
    """One of ChipIn's own accounts."""

    id = id_field("bnk")
    name = models.CharField(max_length=100)
    # With no spaces or leading zeros, as statements are compared with it.
    number = models.CharField(max_length=34, unique=True)
    currency = models.CharField(max_length=3, choices=Currency)
    opening_day = models.DateField()
    # At the start of that day.
    opening_cents = models.BigIntegerField()
    # It is empty, and has no more statements.
    is_closed = models.BooleanField(default=False)
    created_at = models.DateTimeField(default=timezone.now)

    def __str__(self) -> str:
        return f"{self.name} ••••{self.number[-4:]}"

    @property
    def account(self) -> Account:
        return Kind.BANK.of(self.pk)

    def balance(self) -> int:
        """Return the balance at the end of the statements that we have."""
        return self.opening_cents + int(self.lines.aggregate(n=Sum("cents", default=0))["n"])

    def last_day(self) -> date | None:
        """Return the last day that an accepted statement covers."""
        day: date | None = self.statements.filter(problem="").aggregate(n=Max("last_day"))["n"]
        return day

    def is_in_doubt(self) -> bool:
        """Say whether the latest upload was refused, or showed less than our lines add up to."""
        last = self.statements.order_by("created_at").last()
        if last is None or last.problem:
            return last is not None
        return last.current_cents is not None and last.current_cents < self.balance()


class BankStatement(CashRecord):
    """One upload. The file is not kept."""

    id = id_field("stm")
    bank_account = models.ForeignKey(BankAccount, models.PROTECT, related_name="statements")
    layout = models.CharField(max_length=100)
    digest = models.CharField(max_length=64, db_collation="C")
    first_day = models.DateField()
    last_day = models.DateField()
    closing_cents = models.BigIntegerField()
    # The balance when it was downloaded, if it gives one.
    current_cents = models.BigIntegerField(null=True, blank=True)
    added_count = models.PositiveIntegerField(default=0)
    repeated_count = models.PositiveIntegerField(default=0)
    # Why it was refused. The proof names it until a later one is accepted.
    problem = models.TextField(blank=True)
    created_at = models.DateTimeField(default=timezone.now)

    def __str__(self) -> str:
        return f"{self.bank_account}, {self.first_day} to {self.last_day}"


class BankLineQuerySet(models.QuerySet["BankLine"]):
    def unmatched(self) -> Self:
        return self.filter(category="").select_related("bank_account").order_by("day", "position")


class BankLine(CashRecord):
    class Category(models.TextChoices):
        EXPECTED = "expected", "Something that we had recorded"
        BANK_CHARGE = "bank_charge", "The bank’s charge, or interest"
        PROVIDER = "provider", "To or from our balance at a provider"
        OWN_TRANSFER = "own_transfer", "Between two of our own accounts"
        CAPITAL = "capital", "The operator’s own money: a top-up or a drawing"
        WRITE_OFF = "write_off", "Lost, or such a loss coming back"
        OPENING = "opening", "Under way before the cash book opened"

    id = id_field("bln")
    bank_account = models.ForeignKey(
        BankAccount, models.PROTECT, related_name="lines", db_index=False
    )
    statement = models.ForeignKey(BankStatement, models.PROTECT, related_name="lines")
    day = models.DateField()
    # Counts up through the account's lines, in the bank's order.
    position = models.PositiveIntegerField()
    # Below zero left the account.
    cents = models.BigIntegerField()
    # The part that is the bank's own charge.
    fee_cents = models.PositiveBigIntegerField(default=0)
    text = models.TextField(blank=True)

    # Blank until it is matched.
    category = models.CharField(max_length=16, choices=Category, blank=True)
    provider = models.CharField(max_length=16, blank=True)
    is_automatic = models.BooleanField(default=False)
    # A person undid a match, so only a person makes the next.
    is_left_to_ops = models.BooleanField(default=False)
    # The payout or other record that this seems to pay for a second time.
    repeats_id = models.CharField(max_length=32, blank=True, db_index=True, db_collation="C")
    # What the last try at matching it noticed.
    note = models.TextField(blank=True)

    objects = BankLineQuerySet.as_manager()

    class Meta:
        indexes = [
            models.Index(fields=["bank_account", "day"], name="bank_line_by_day"),
            models.Index(fields=["day"], condition=Q(category=""), name="bank_line_unmatched"),
            models.Index(
                fields=["provider"], condition=~Q(provider=""), name="bank_line_by_provider"
            ),
        ]

    def __str__(self) -> str:
        amount = format_money(abs(self.cents), self.currency)
        return f"{amount} {'in' if self.cents > 0 else 'out'} on {self.day}: “{self.text}”"

    @property
    def currency(self) -> str:
        return self.bank_account.currency

    @property
    def cents_before_fee(self) -> int:
        return self.cents + self.fee_cents
