from collections.abc import Iterator
from typing import Any

from django.db.models import Case, Exists, F, OuterRef, Q, QuerySet

from apps.contributions.models import Payment, Refund
from apps.ledger.accounts import Kind
from apps.ledger.models import Line
from apps.ledger.services import balance_of, total_of
from apps.ledger.verification import (
    Ids,
    Rule,
    affects,
    amount_if,
    check,
    check_changes,
    check_in_full_runs,
    mismatches,
    unequal_totals,
    violations,
)
from apps.payouts.models import LossMovement, Payout, PayoutStatus
from apps.wallets.consents import SPENT_STATUSES
from apps.wallets.gifts import REFUNDED_TO_WALLET
from apps.wallets.models import (
    OPEN_TRANSFER_STATUSES,
    Adjustment,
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
# What we pay from: our bank, or a rail's balance.
_OUR_CASH = (Kind.PAID_OUT, Kind.PROVIDER)

affects(Payment, "wallet_gift__wallet")
affects(Refund, "payment__wallet_gift__wallet")
affects(Adjustment, "wallet", "payout")
affects(Purchase, "consent__wallet")
affects(Transfer, "wallet")


def _amount_if(*statuses: str) -> Case:
    return amount_if(Q(status__in=statuses), F("amount_cents"))


def _adjusted(**filters: Any) -> Any:
    return total_of(Adjustment.objects.filter(**filters), "amount_cents")


def _transferred(**source: Any) -> Any:
    return total_of(Transfer.objects.filter(**source, status__in=DEBITED_STATUSES), "amount_cents")


def _check_balances(rows: QuerySet[Any], kind: str, expected: Any) -> Iterator[Rule]:
    yield from mismatches(rows, "the balance", found=balance_of(kind), expected=expected)
    foreign = Line.objects.filter(account=kind, owner=_OUTER_PK).exclude(
        unit=OuterRef("currency"), entry__mode=OuterRef("mode")
    )
    yield from violations(rows, {"it has lines of another currency or mode": Exists(foreign)})


@check
def wallets_match_the_ledger() -> Iterator[Rule]:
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
        + _adjusted(wallet=_OUTER_PK)
    )
    yield from _check_balances(Wallet.objects.all(), Kind.WALLET, expected)
    # A partner's can be: it owes us a payout that came back after it was settled.
    overdrawn = Wallet.objects.annotate(cents=balance_of(Kind.WALLET)).filter(cents__lt=0)
    yield Rule(
        Wallet,
        overdrawn.values_list("pk", "cents"),
        lambda cents: [f"the balance is {cents}, and should never be below 0"],
    )
    yield from mismatches(
        Wallet.objects.all(),
        "the amount unclaimed",
        found=-_adjusted(wallet=_OUTER_PK, kind=Adjustment.Kind.UNCLAIMED),
        expected=balance_of(Kind.UNCLAIMED),
    )


@check
def credits_match_their_payouts() -> Iterator[Rule]:
    is_credited = Exists(Credit.objects.filter(payout=_OUTER_PK))
    problem = "it is completed but in no wallet, or the reverse"
    rules = {problem: Q(status=PayoutStatus.COMPLETED) ^ Q(is_credited)}
    yield from violations(Payout.objects.to_wallets(), rules)


@check
def partners_are_owed_what_they_paid() -> Iterator[Rule]:
    paid_twice = LossMovement.objects.filter(
        subject_id=_OUTER_PK, kind=LossMovement.Kind.PAID_TWICE
    )
    # What 1.0.0 booked as our own cash, less what finance has since marked as owed.
    in_paid_out = Line.objects.filter(entry__subject_id=_OUTER_PK, account__in=_OUR_CASH)
    yield from mismatches(
        Payout.objects.manual(),
        "the amount paid by us or owed to its partner",
        found=_adjusted(payout=_OUTER_PK, kind=Adjustment.Kind.REIMBURSEMENT)
        + total_of(in_paid_out, "amount"),
        expected=amount_if(Q(status=PayoutStatus.COMPLETED), F("net_cents"))
        + total_of(paid_twice, "amount_cents"),
    )
    has_reimbursement = Exists(Adjustment.objects.filter(payout=_OUTER_PK))
    is_forgotten = Q(reimbursement=Payout.Reimbursement.OWED) & ~Q(has_reimbursement)
    rules = {"the partner paid it, and is owed nothing": is_forgotten}
    yield from violations(Payout.objects.all(), rules)


@check_in_full_runs
def partner_wallets_match_the_ledger() -> Iterator[Rule]:
    sales = Purchase.objects.filter(partner_wallet=_OUTER_PK, status=PurchaseStatus.COMPLETED)
    expected = (
        total_of(sales, "amount_cents")
        - _transferred(partner_wallet=_OUTER_PK)
        + _adjusted(partner_wallet=_OUTER_PK)
    )
    yield from _check_balances(PartnerWallet.objects.all(), Kind.PARTNER_WALLET, expected)


@check_changes
def changed_records_match_partner_wallets(ids: Ids) -> Iterator[str]:
    lines = Line.objects.filter(entry__subject_id__in=list(ids), account=Kind.PARTNER_WALLET)

    def changed(model: Any) -> Any:
        return model.objects.filter(pk__in=ids.of(model), partner_wallet__isnull=False)

    sales = changed(Purchase).filter(status=PurchaseStatus.COMPLETED)
    transfers = changed(Transfer).filter(status__in=DEBITED_STATUSES)
    yield from unequal_totals(
        "the balance",
        found=lines.values_list("owner", "amount"),
        expected=[
            sales.values_list("partner_wallet", "amount_cents"),
            transfers.values_list("partner_wallet", -F("amount_cents")),
            changed(Adjustment).values_list("partner_wallet", "amount_cents"),
        ],
    )
    own = PartnerWallet.objects.filter(
        pk=OuterRef("owner"), currency=OuterRef("unit"), mode=OuterRef("entry__mode")
    )
    for owner in lines.exclude(Exists(own)).values_list("owner", flat=True):
        yield f"{owner}: it has lines of another currency or mode"


@check
def reservations_match_the_ledger() -> Iterator[Rule]:
    reserved, label = balance_of(Kind.WALLET_RESERVED), "the amount reserved"
    purchases, transfers = Purchase.objects.all(), Transfer.objects.all()
    yield from mismatches(
        purchases, label, found=reserved, expected=_amount_if(PurchaseStatus.PENDING)
    )
    yield from mismatches(
        transfers, label, found=reserved, expected=_amount_if(*OPEN_TRANSFER_STATUSES)
    )
    paid = Line.objects.filter(entry__subject_id=_OUTER_PK, account__in=_OUR_CASH)
    yield from mismatches(
        transfers,
        "the amount paid",
        found=total_of(paid, "amount"),
        expected=_amount_if(PayoutStatus.COMPLETED),
    )
