"""Worklist sections for wallets. They show even with wallets off: the money is still there."""

from typing import Any

from django.db.models import OuterRef, QuerySet, Subquery
from django.db.models.functions import Coalesce

from apps.boards.banks import masked
from apps.core.formats.money import format_money
from apps.core.modes import Mode
from apps.ledger.accounts import Kind
from apps.ledger.services import balance_of
from apps.ops.worklist.sections import Item, Section
from apps.payouts.models import PayoutStatus
from apps.transfers.manual import left_to_the_rail, partners_left_to_the_rail
from apps.wallets import recovery
from apps.wallets.models import (
    OPEN_TRANSFER_STATUSES,
    PartnerWallet,
    Purchase,
    PurchaseStatus,
    Transfer,
    Wallet,
)


def _transfer_item(transfer: Transfer) -> Item:
    whose = "A family’s withdrawal" if transfer.wallet else f"Settlement of {transfer.partner}"
    summary = f"{whose}, to {masked(transfer.bank_account)}."
    notes = {
        "Its wallet is frozen: do not pay.": transfer.is_frozen,
        "It goes to a new account, and waits a day.": transfer.is_waiting,
        "Someone has seen the bank details: check before paying.": (
            transfer.status == PayoutStatus.PROCESSING
        ),
    }
    return Item(
        transfer.created_at,
        transfer,
        ("approve", "end_wait", "see_bank_details", "confirm"),
        " ".join([summary, *(note for note, applies in notes.items() if applies)]),
        format_money(transfer.amount_cents, transfer.currency),
    )


def _unsettled() -> QuerySet[Any]:
    settled = Transfer.objects.filter(partner_wallet=OuterRef("pk")).order_by("-created_at")
    partner_wallets = PartnerWallet.objects.filter(mode=Mode.LIVE).annotate(
        balance_cents=balance_of(Kind.PARTNER_WALLET),
        since=Coalesce(Subquery(settled.values("created_at")[:1]), "created_at"),
    )
    partner_wallets = partner_wallets.exclude(partners_left_to_the_rail())
    return partner_wallets.exclude(balance_cents=0).select_related("partner").order_by("since")


def _settlement_item(partner_wallet: Any) -> Item:
    operation, summary = (
        "settle",
        f"{partner_wallet.partner} is owed for payouts that it paid, or for sales to wallets.",
    )
    if partner_wallet.balance_cents < 0:
        operation = "record_repayment"
        summary = f"{partner_wallet.partner} owes us a payout that came back after we settled it."
    elif not partner_wallet.bank_account:
        operation, summary = "set_bank_account", f"{summary} It has no bank account yet."
    amount = format_money(partner_wallet.balance_cents, partner_wallet.currency)
    return Item(partner_wallet.since, partner_wallet, (operation,), summary, amount)


def _closed_with_money() -> QuerySet[Any]:
    closed = Wallet.objects.filter(mode=Mode.LIVE, user=None)
    held = closed.annotate(balance_cents=balance_of(Kind.WALLET))
    return held.filter(balance_cents__gt=0).order_by("updated_at")


Section(
    "wallet_transfers",
    "Withdrawals and settlements",
    lambda: (
        Transfer.objects.filter(status__in=OPEN_TRANSFER_STATUSES)
        .exclude(left_to_the_rail())
        .select_related("wallet", "partner")
        .order_by("created_at")
    ),
    _transfer_item,
)
Section("partner_takings", "Partners to settle", _unsettled, _settlement_item)
Section(
    "stuck_purchases",
    "Stuck purchases",
    lambda: Purchase.objects.filter(
        mode=Mode.LIVE, state=Purchase.State.FAILED, status=PurchaseStatus.PENDING
    ).order_by("created_at"),
    lambda purchase: Item(
        purchase.created_at,
        purchase,
        ("release",),
        f"Its money is still reserved. {purchase.last_error}",
        format_money(purchase.amount_cents, purchase.currency),
    ),
)
Section(
    "closed_wallets",
    "Money in closed wallets",
    _closed_with_money,
    lambda wallet: Item(
        wallet.updated_at,
        wallet,
        ("return_to_owner", "mark_unclaimed"),
        "It came back after the account had been deleted.",
        format_money(wallet.balance_cents, wallet.currency),
    ),
)


def _frozen_item(wallet: Wallet) -> Item:
    owed_cents = recovery.owed_by(wallet)
    cause = (
        "It could not cover a chargeback of a pot that it received."
        if owed_cents
        else "It is frozen."
    )
    amount = format_money(owed_cents or wallet.balance(), wallet.currency)
    return Item(wallet.updated_at, wallet, ("recover_loss", "unfreeze"), cause, amount)


Section(
    "frozen_wallets",
    "Frozen wallets",
    lambda: Wallet.objects.filter(mode=Mode.LIVE, is_frozen=True).order_by("updated_at"),
    _frozen_item,
)
