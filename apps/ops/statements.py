"""Monthly statements and charts of live money, read from the ledger and nothing else."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import partial
from typing import Any

from django.core.cache import cache
from django.db.models import Q, QuerySet, Sum
from django.db.models.functions import TruncDate

from apps.core.formats.charts import BarChart
from apps.core.formats.dates import last_days, start_of_day
from apps.core.formats.money import Currency, format_money
from apps.core.modes import Mode
from apps.ledger.accounts import Kind
from apps.ledger.models import Line
from apps.treasury.accounts import ENTRY_PREFIX

# Every other account holds money for someone else.
_REVENUE_ACCOUNTS = (Kind.FEES, Kind.TIPS)
_NON_LIABILITY_ACCOUNTS = (Kind.PROVIDER, Kind.PAID_OUT, Kind.LOSSES, *_REVENUE_ACCOUNTS)
# A rail's balance is a provider's account too, and payouts leave from it.
_IS_PAYOUT = Q(entry__kind__startswith="payout_") | Q(entry__kind__startswith="transfer_")
_MONEY_IN = Q(~_IS_PAYOUT, account=Kind.PROVIDER, amount__lt=0)
_REFUNDED = Q(~_IS_PAYOUT, account=Kind.PROVIDER, amount__gt=0)
_PAID_OUT = Q(account=Kind.PAID_OUT) | Q(_IS_PAYOUT, account=Kind.PROVIDER)


@dataclass
class Statement:
    currency: str
    # Label and cents. They add up to the closing figure.
    lines: dict[str, int]
    closing_cents: int


def _live_lines() -> QuerySet[Line]:
    """Return the lines about other people's money, and not about where we keep it."""
    lines = Line.objects.filter(entry__mode=Mode.LIVE, unit__in=Currency.values)
    return lines.exclude(entry__kind__startswith=ENTRY_PREFIX)


def monthly_statements(month: date) -> list[Statement]:
    start = start_of_day(month)
    end = start_of_day((month + timedelta(days=31)).replace(day=1))
    during, held = Q(entry__created_at__gte=start), ~Q(account__in=_NON_LIABILITY_ACCOUNTS)
    parts = {
        "opening": held & ~during,
        "came_in": during & _MONEY_IN,
        "went_back": during & _REFUNDED,
        "fees": during & Q(account=Kind.FEES),
        "tips": during & Q(account=Kind.TIPS),
        "paid_out": during & _PAID_OUT,
        "losses": during & Q(account=Kind.LOSSES),
        "closing": held,
    }
    totals: Any = _live_lines().filter(entry__created_at__lt=end).values("unit").order_by("-unit")
    return [
        Statement(
            currency=row["unit"],
            lines={
                "Held for others at the start": row["opening"],
                "Money in": -row["came_in"],
                "Fees, less those refunded": -row["fees"],
                "Tips, less those refunded": -row["tips"],
                "Refunds and chargebacks": -row["went_back"],
                "Payouts": -row["paid_out"],
                "Losses that we made good": -row["losses"],
            },
            closing_cents=row["closing"],
        )
        for row in totals.annotate(
            **{n: Sum("amount", filter=q, default=0) for n, q in parts.items()}
        )
    ]


def _moved_by_day(**period: datetime) -> list[tuple[str, date, int, int]]:
    lines = _live_lines().filter(**period, account__in=(Kind.PROVIDER, Kind.PAID_OUT))
    return list(
        lines.values_list("unit", TruncDate("entry__created_at")).annotate(
            came_in=Sum("amount", filter=_MONEY_IN, default=0),
            went_out=Sum("amount", filter=_REFUNDED | _PAID_OUT, default=0),
        )
    )


def money_in_and_out(*, days: int = 30) -> list[BarChart]:
    """Return a chart of daily money in and out for each currency that moved."""
    dates = last_days(days)
    first, today = start_of_day(dates[0]), start_of_day(dates[-1])
    # The ledger only grows at its end, so days that are over need not be added up each time.
    earlier: Any = cache.get_or_set(
        f"ops:moved:{dates[0]}:{dates[-1]}",
        lambda: _moved_by_day(entry__created_at__gte=first, entry__created_at__lt=today),
        timeout=3600,
    )
    by_day = [*earlier, *_moved_by_day(entry__created_at__gte=today)]
    moved: defaultdict[str, Counter[tuple[str, date]]] = defaultdict(
        Counter, {Currency.ZAR: Counter()}
    )
    for unit, day, came_in, went_out in by_day:
        moved[unit].update({("In", day): -came_in, ("Out", day): went_out})
    return [
        BarChart(
            title=f"Money in and out, {unit}, last {days} days",
            days=dates,
            series={name: [cents[name, day] for day in dates] for name in ("In", "Out")},
            format_value=partial(format_money, currency=unit),
        )
        for unit, cents in moved.items()
    ]
