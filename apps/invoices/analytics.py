"""Totals of a partner's invoices over time, by creation date in Johannesburg."""

from collections.abc import Callable
from datetime import date, timedelta
from typing import Any

from django.db.models import Count, DateField, Q, QuerySet, Sum
from django.db.models.functions import Trunc

from apps.core.formats.dates import last_days, start_of_day
from apps.invoices.models import Invoice, InvoiceStatus

GROUP_STARTS: dict[str, Callable[[date], date]] = {
    "day": lambda day: day,
    "week": lambda day: day - timedelta(days=day.weekday()),
    "month": lambda day: day.replace(day=1),
}
_PAID = Q(status=InvoiceStatus.PAID)


def summarise(invoices: QuerySet[Invoice], *, days: int, group_by: str) -> dict[str, Any]:
    """Return totals overall, by currency and by period.

    Amounts are in USDT, the one unit that invoices in different currencies share.
    """
    dates = last_days(days)
    rows: list[Any] = list(
        invoices.filter(created_at__gte=start_of_day(dates[0]))
        .annotate(date=Trunc("created_at", group_by, output_field=DateField()))
        .values("date", "currency")
        .annotate(
            invoices=Count("pk"),
            paid=Count("pk", filter=_PAID),
            amount_micros=Sum("due_micros"),
            paid_amount_micros=Sum("due_micros", filter=_PAID, default=0),
            amount_cents=Sum("total_cents"),
            paid_amount_cents=Sum("total_cents", filter=_PAID, default=0),
        )
    )

    def totals(unit: str, **where: Any) -> dict[str, Any]:
        chosen = [row for row in rows if where.items() <= row.items()]
        names = ("invoices", "paid", f"amount_{unit}", f"paid_amount_{unit}")
        return where | {name: sum(row[name] for row in chosen) for name in names}

    overall = totals("micros")
    divisor = overall["invoices"] or 1
    return {
        "period": f"{days}d",
        "group_by": group_by,
        "metrics": {
            "total_invoices": overall["invoices"],
            "total_amount_micros": overall["amount_micros"],
            "paid_invoices": overall["paid"],
            "paid_amount_micros": overall["paid_amount_micros"],
            "conversion_rate": round(100 * overall["paid"] / divisor, 2),
            "average_amount_micros": overall["amount_micros"] // divisor,
        },
        "by_currency": [totals("cents", currency=c) for c in sorted({r["currency"] for r in rows})],
        "time_series": [
            totals("micros", date=start)
            for start in sorted(set(map(GROUP_STARTS[group_by], dates)))
        ],
    }
