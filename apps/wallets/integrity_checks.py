from collections.abc import Iterator
from typing import Any

from django.db.models import BigIntegerField, Case, Exists, F, OuterRef, Q, QuerySet, When

from apps.contributions.models import Refund
from apps.ledger.accounts import Kind
from apps.ledger.models import Line
from apps.ledger.services import balance_of, total_of
from apps.ledger.verification import check, mismatches
from apps.payouts.models import PayoutStatus
from apps.wallets.consents import SPENT_STATUSES
from apps.wallets.gifts import REFUNDED_TO_WALLET
from apps.wallets.models import (
    OPEN_TRANSFER_STATUSES,
    Credit,
    Gift,
    PartnerWallet,
    Purchase,
    PurchaseStatus,
    Transfer,
    Wallet,
)
from apps.wallets.transfers import DEBITED_STATUSES

_OUTER_PK = OuterRef("pk")


def _amount_if(*statuses: str) -> Case:
    when = When(Q(status__in=statuses), then=F("amount_cents"))
    return Case(when, default=0, output_field=BigIntegerField())


def _transferred(**source: Any) -> Any:
    return total_of(Transfer.objects.filter(**source, status__in=DEBITED_STATUSES), "amount_cents")


def _check_balances(rows: QuerySet[Any], kind: str, expected: Any) -> Iterator[str]:
    yield from mismatches(rows, "the balance", found=balance_of(kind), expected=expected)
    overdrawn = rows.annotate(cents=balance_of(kind)).filter(cents__lt=0)
    for pk, cents in overdrawn.values_list("pk", "cents"):
        yield f"{pk}: the balance is {cents}, and should never be below 0"
    foreign = Line.objects.filter(account=kind, owner=_OUTER_PK).exclude(
        unit=OuterRef("currency"), entry__mode=OuterRef("mode")
    )
    for pk in rows.filter(Exists(foreign)).values_list("pk", flat=True):
        yield f"{pk}: it has lines of another currency or mode"


@check
def wallets_match_the_ledger() -> Iterator[str]:
    refunds = Refund.objects.filter(
        payment__wallet_gift__wallet=_OUTER_PK,
        external_ref=REFUNDED_TO_WALLET,
        paid_from_bank=False,
    )
    purchases = Purchase.objects.filter(consent__wallet=_OUTER_PK, status__in=SPENT_STATUSES)
    expected = (
        total_of(Credit.objects.filter(wallet=_OUTER_PK), "payout__net_cents")
        - total_of(Gift.objects.filter(wallet=_OUTER_PK), "payment__amount_cents")
        + total_of(refunds, "amount_cents")
        - total_of(purchases, "amount_cents")
        - _transferred(wallet=_OUTER_PK)
    )
    yield from _check_balances(Wallet.objects.all(), Kind.WALLET, expected)


@check
def partner_wallets_match_the_ledger() -> Iterator[str]:
    sales = Purchase.objects.filter(partner_wallet=_OUTER_PK, status=PurchaseStatus.COMPLETED)
    expected = total_of(sales, "amount_cents") - _transferred(partner_wallet=_OUTER_PK)
    yield from _check_balances(PartnerWallet.objects.all(), Kind.PARTNER_WALLET, expected)


@check
def reservations_match_the_ledger() -> Iterator[str]:
    reserved, label = balance_of(Kind.WALLET_RESERVED), "the amount reserved"
    purchases, transfers = Purchase.objects.all(), Transfer.objects.all()
    yield from mismatches(
        purchases, label, found=reserved, expected=_amount_if(PurchaseStatus.PENDING)
    )
    yield from mismatches(
        transfers, label, found=reserved, expected=_amount_if(*OPEN_TRANSFER_STATUSES)
    )
    paid = Line.objects.filter(entry__subject_id=_OUTER_PK, account=Kind.PAID_OUT)
    yield from mismatches(
        transfers,
        "the amount paid",
        found=total_of(paid, "amount"),
        expected=_amount_if(PayoutStatus.COMPLETED),
    )
