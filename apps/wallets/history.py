"""Describes a wallet's ledger lines for its owner."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime

from django.db.models import QuerySet
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from apps.boards.banks import masked
from apps.contributions.models import Payment, Refund
from apps.ledger.accounts import Kind
from apps.ledger.models import Line
from apps.payouts.models import Payout
from apps.wallets.models import Adjustment, Purchase, PurchaseStatus, Transfer, Wallet

_TITLES = {
    "payout_completed": gettext_lazy("The pot for %(name)s"),
    "payment_credited": gettext_lazy("Chipped in for %(name)s"),
    "payment_suspended": gettext_lazy("Chipped in for %(name)s"),
    "refund_sent": gettext_lazy("Refund of your gift for %(name)s"),
    "purchase_reserved": "%(name)s",
    "purchase_released": gettext_lazy("Not paid to %(name)s"),
    "purchase_reversed": gettext_lazy("Returned by %(name)s"),
    "transfer_requested": gettext_lazy("Withdrawal to %(name)s"),
    "transfer_failed": gettext_lazy("Failed withdrawal to %(name)s"),
    "transfer_returned": gettext_lazy("Returned by %(name)s"),
    "payout_returned": gettext_lazy("Reversed: the pot for %(name)s"),
    "wallet_chargeback": gettext_lazy("A gift for %(name)s was charged back"),
    "wallet_unclaimed": gettext_lazy("Unclaimed money"),
    "transfer_cancelled": gettext_lazy("Cancelled withdrawal to %(name)s"),
}


@dataclass
class Movement:
    at: datetime
    # Positive for money coming in.
    amount_cents: int
    title: str
    note: str
    reference: str


def ledger_lines(wallet: Wallet) -> QuerySet[Line]:
    lines = Line.objects.filter(account=Kind.WALLET, owner=wallet.pk)
    return lines.select_related("entry").order_by("-pk")


def movements(lines: Iterable[Line]) -> list[Movement]:
    lines = list(lines)
    subjects = _names_and_notes([line.entry.subject_id for line in lines])

    def to_movement(line: Line) -> Movement:
        entry = line.entry
        name, note = subjects[entry.subject_id]
        title = str(_TITLES[entry.kind]) % {"name": name}
        return Movement(entry.created_at, line.amount, title, note, entry.subject_id)

    return [to_movement(line) for line in lines]


def _names_and_notes(ids: list[str]) -> dict[str, tuple[str, str]]:
    found = {}
    for model, board in (
        (Payout, "board"),
        (Adjustment, "payout__board"),
        (Payment, "contribution__board"),
        (Refund, "payment__contribution__board"),
    ):
        rows = model._default_manager.filter(pk__in=ids)
        for pk, name in rows.values_list("pk", f"{board}__child_name"):
            found[pk] = (name or _("a past birthday"), "")
    for purchase in Purchase.objects.filter(pk__in=ids).select_related("partner"):
        is_pending = purchase.status == PurchaseStatus.PENDING
        notes = [purchase.description, purchase.get_status_display() if is_pending else ""]
        found[purchase.pk] = (purchase.partner.name, " · ".join(filter(None, notes)))
    for transfer in Transfer.objects.filter(pk__in=ids):
        notes = [transfer.get_status_display(), transfer.external_ref]
        account = masked(transfer.bank_account) if transfer.bank_account else _("a bank")
        found[transfer.pk] = (account, " · ".join(filter(None, notes)))
    return found
