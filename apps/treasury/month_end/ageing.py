"""Sorts what was owed at a month's end by how long it had lain still."""

from bisect import bisect_left

from django.db.models import Max, Sum
from django.utils import timezone

from apps.core.modes import Mode
from apps.core.postgres.reading import stream
from apps.ledger.accounts import Kind
from apps.ledger.models import Line
from apps.treasury.month_end.tables import Month, Table

LIMITS_IN_DAYS = (7, 30, 90)
OWED: dict[str, str] = {
    Kind.POT: "Pots",
    Kind.PAYOUT_DUE: "Payouts",
    Kind.REFUND_DUE: "Refunds",
    Kind.WALLET: "Wallets",
    Kind.WALLET_RESERVED: "Withdrawals, settlements and purchases under way",
    Kind.PARTNER_WALLET: "Partners",
    Kind.SUSPENSE: "Suspense",
    Kind.UNCLAIMED: "Unclaimed",
}


def ageing(month: Month, currency: str) -> Table:
    """Build the table. It reads a row for each open pot, so it needs `consistent_snapshot`."""
    lines = Line.objects.filter(
        account__in=OWED, entry__mode=Mode.LIVE, unit=currency, entry__created_at__lt=month.end
    )
    accounts = lines.values_list("account", "owner").annotate(
        cents=Sum("amount"), moved_at=Max("entry__created_at")
    )
    end, rows = min(month.end, timezone.now()), {label: [0] * 4 for label in OWED.values()}
    for kind, _owner, cents, moved_at in stream(accounts.exclude(cents=0)):
        rows[OWED[kind]][bisect_left(LIMITS_IN_DAYS, (end - moved_at).days)] += cents
    return Table(
        "Owed at the end, by days since it last moved",
        currency,
        ("Up to 7", "8 to 30", "31 to 90", "Over 90"),
        {label: cents for label, cents in rows.items() if any(cents)},
    )
