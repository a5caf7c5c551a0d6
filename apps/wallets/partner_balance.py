"""Reads what a partner is owed, and the ledger entries that add up to it."""

from dataclasses import dataclass

from django.db import models
from django.db.models import Case, F, OuterRef, QuerySet, Subquery, Value, When

from apps.ledger.accounts import Kind
from apps.ledger.models import Entry
from apps.ledger.services import balance_of, total_of
from apps.partners.models import Partner
from apps.partners.tenants import Tenant
from apps.wallets.models import OPEN_TRANSFER_STATUSES, Adjustment, PartnerWallet, Transfer


class BalanceTransactionType(models.TextChoices):
    REIMBURSEMENT = "reimbursement", "A payout that you paid"
    REIMBURSEMENT_REVERSAL = "reimbursement_reversal", "A payout that is no longer owed to you"
    SALE = "sale", "A sale from a wallet"
    SALE_REVERSAL = "sale_reversal", "A sale that was reversed"
    REPAYMENT = "repayment", "Your repayment to ChipIn"
    REPAYMENT_REVERSAL = "repayment_reversal", "A repayment that was undone"
    SETTLEMENT = "settlement", "A settlement to your bank account"
    SETTLEMENT_REVERSAL = "settlement_reversal", "A settlement that did not reach you"
    ADJUSTMENT = "adjustment", "Another change"


_Type = BalanceTransactionType
# By how an entry's kind starts: its type when it adds to the balance, and when it takes from it.
_TYPES = {
    "wallet_reimbursement": (_Type.REIMBURSEMENT, _Type.REIMBURSEMENT_REVERSAL),
    "wallet_repayment": (_Type.REPAYMENT, _Type.REPAYMENT_REVERSAL),
    "purchase_": (_Type.SALE, _Type.SALE_REVERSAL),
    "transfer_": (_Type.SETTLEMENT_REVERSAL, _Type.SETTLEMENT),
}


@dataclass(frozen=True)
class Balance:
    currency: str
    # Below zero when the partner owes us.
    owed_cents: int = 0
    # In settlements that are not paid yet. It has left `owed_cents`.
    settling_cents: int = 0


def current_balance(partner: Partner, mode: str) -> Balance:
    """Return a partner's balance. It is one query, so a settlement is never counted twice."""
    under_way = Transfer.objects.filter(
        partner_wallet=OuterRef("pk"), status__in=OPEN_TRANSFER_STATUSES
    )
    wallets = PartnerWallet.objects.filter(partner=partner, mode=mode).values_list(
        "currency", balance_of(Kind.PARTNER_WALLET), total_of(under_way, "amount_cents")
    )
    if (row := wallets.first()) is None:
        return Balance(partner.currency)
    return Balance(row[0], int(row[1]), int(row[2]))


def balance_transactions(tenant: Tenant) -> QuerySet[Entry]:
    """Return the entries that changed a partner's balance, newest first.

    Each is annotated with its `type`, `amount_cents` and `currency`, and with a `payout_id`,
    `purchase_id` and `settlement_id`, of which at most one is set.
    """
    wallet = PartnerWallet.objects.filter(**tenant.columns).values("pk")
    adjustment = Adjustment.objects.filter(pk=OuterRef("subject_id"))
    types = [
        When(kind__startswith=start, then=Value(name.value), **{f"amount_cents__{sign}": 0})
        for start, names in _TYPES.items()
        for sign, name in zip(("gt", "lt"), names, strict=True)
    ]
    entries: QuerySet[Entry] = (
        Entry.objects.filter(lines__account=Kind.PARTNER_WALLET, lines__owner=Subquery(wallet))
        .annotate(amount_cents=F("lines__amount"), currency=F("lines__unit"))
        .annotate(
            type=Case(*types, default=Value(_Type.ADJUSTMENT.value)),
            payout_id=Subquery(adjustment.values("payout_id")),
            purchase_id=Case(When(kind__startswith="purchase_", then="subject_id")),
            settlement_id=Case(When(kind__startswith="transfer_", then="subject_id")),
        )
    )
    return entries.order_by("-created_at", "-pk")


def settlements(tenant: Tenant) -> QuerySet[Transfer]:
    """Return the transfers out of a partner's own wallet, newest first, and never a family's."""
    transfers = Transfer.objects.filter(
        partner_wallet__partner_id=tenant.partner_id, partner_wallet__mode=tenant.mode
    )
    return transfers.order_by("-created_at", "-pk")
