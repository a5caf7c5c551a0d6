"""The chart of accounts. Money moves between accounts, and a balance is what one holds."""

from typing import NamedTuple

from django.db import models


class Account(NamedTuple):
    kind: str
    # Which pot, payout or provider. Blank for an account that everyone shares.
    owner: str = ""


class Kind(models.TextChoices):
    # Where guests' money comes from and refunds go back to, so its balance is below zero.
    PROVIDER = "provider"
    POT = "pot"
    FEES = "fees"
    # What guests chose to add for ChipIn, apart from any pot.
    TIPS = "tips"
    PAYOUT_DUE = "payout_due"
    PAID_OUT = "paid_out"
    # Money that arrived but fits no contribution, until ops decide.
    SUSPENSE = "suspense"
    REFUND_DUE = "refund_due"
    # Money that a provider took back after we had paid it out. Its balance is below zero.
    LOSSES = "losses"

    def of(self, owner: str) -> Account:
        return Account(self.value, owner)


FEES = Account(Kind.FEES)
PAID_OUT = Account(Kind.PAID_OUT)
LOSSES = Account(Kind.LOSSES)
