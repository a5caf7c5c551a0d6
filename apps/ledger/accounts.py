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
    # A payout that a partner paid from its own money, on its way to that partner's wallet.
    PARTNER_DUE = "partner_due"
    # Money whose owner cannot be reached. It is still theirs.
    UNCLAIMED = "unclaimed"
    # Money that arrived but fits no contribution, until ops decide.
    SUSPENSE = "suspense"
    REFUND_DUE = "refund_due"
    # Money that a provider took back after we had paid it out. Its balance is below zero.
    LOSSES = "losses"
    # USDT: the chain that it comes from, below zero, and each invoice's address that holds it.
    CHAIN = "chain"
    INVOICE = "invoice"
    # Points: where they are issued from, below zero, a partner's pools, and its people.
    POINTS_ISSUED = "points_issued"
    POOL = "pool"
    MEMBER = "member"
    # Points that a member owes after a reversal. Its balance is below zero.
    MEMBER_DEBT = "member_debt"
    # A family's balance, what is reserved for a purchase or withdrawal, and a partner's revenue.
    WALLET = "wallet"
    WALLET_RESERVED = "wallet_reserved"
    PARTNER_WALLET = "partner_wallet"
    # Cash. Like a provider's, each balance is below zero by what is there.
    BANK = "bank"
    PROVIDER_RESERVE = "provider_reserve"
    # With `paid_out` and the provider "bank", what is on its way to or from our bank.
    # A rail owns one, for the top-ups that it has not credited yet.
    IN_TRANSIT = "in_transit"
    # The other side of a bank's line, or a provider's, until we know what it was.
    UNMATCHED = "unmatched"
    # What moving money costs us. Their balances are below zero.
    PROVIDER_CHARGES = "provider_charges"
    BANK_CHARGES = "bank_charges"
    WRITE_OFFS = "write_offs"
    # The operator's own: top-ups less drawings, and what was theirs when the cash book opened.
    CAPITAL = "capital"
    OPENING = "opening"
    # USDT in our own wallet, and below zero all that has left the invoices' addresses for it.
    USDT_WALLET = "usdt_wallet"
    USDT_SWEPT = "usdt_swept"

    def of(self, owner: str) -> Account:
        return Account(self.value, owner)


FEES = Account(Kind.FEES)
PAID_OUT = Account(Kind.PAID_OUT)
LOSSES = Account(Kind.LOSSES)
