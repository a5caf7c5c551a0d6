"""Splits a month's money by payment method, provider, partner and cause."""

from collections import defaultdict
from collections.abc import Iterable
from fractions import Fraction
from typing import Any

from django.conf import settings
from django.db.models import F, OuterRef, Q, Subquery, Sum, Value
from django.db.models.functions import Coalesce

from apps.boards.payout_methods import Donation
from apps.contributions.models import Payment, Refund
from apps.core.formats.money import BASIS_POINTS, Currency, format_money, format_rate
from apps.core.modes import Mode
from apps.gateways import registry
from apps.ledger.accounts import Kind
from apps.ledger.models import Line
from apps.payouts.models import Payout, PayoutStatus
from apps.treasury.accounts import ENTRY_PREFIX
from apps.treasury.models import ProviderLine
from apps.treasury.month_end.tables import Month, Table
from apps.treasury.names import provider_label

# By provider and method: paid in, refunded, earned, charged, and of that estimated.
Figures = dict[tuple[str, str], list[int]]


def method_figures(month: Month, currency: str) -> Figures:
    figures: Figures = defaultdict(lambda: [0] * 5)

    def add(column: int, rows: Any, payment: str, provider: str, cents: Any) -> None:
        fee = ProviderLine.objects.filter(
            payment=OuterRef(payment), kind=ProviderLine.Kind.PAYMENT_FEE
        )
        method = Coalesce(Subquery(fee.values("method")), Value(""))
        for name, how, total in rows.values_list(provider, method).annotate(total=Sum(cents)):
            figures[name, how][column] += total

    payments = Payment.objects.filter(mode=Mode.LIVE, currency=currency)
    credited = payments.filter(place=Payment.Place.POT, **month.of("contribution__completed_at"))
    refunds = Refund.objects.filter(
        mode=Mode.LIVE, payment__currency=currency, **month.of("created_at")
    )
    charges = ProviderLine.objects.filter(
        currency=currency,
        kind__in=ProviderLine.CHARGES,
        day__gte=month.first_day,
        day__lt=month.next_day,
    )
    add(0, payments.filter(**month.of("created_at")), "pk", "provider", "amount_cents")
    add(1, refunds, "payment", "payment__provider", "amount_cents")
    add(2, credited, "pk", "provider", F("contribution__fee_cents") + F("contribution__tip_cents"))
    add(2, refunds, "payment", "payment__provider", -F("fee_cents") - F("tip_cents"))
    add(3, charges, "payment", "provider", "cents")
    add(4, charges.filter(is_estimate=True), "payment", "provider", "cents")
    return dict(sorted(figures.items()))


def by_provider(figures: Figures, currency: str) -> Table:
    rows = _add_up(
        (provider_label(name), [paid, refunded, earned, charged, earned - charged])
        for (name, _method), (paid, refunded, earned, charged, _estimated) in figures.items()
    )
    estimated_cents = sum(each[4] for each in figures.values())
    note = f"{format_money(estimated_cents, currency)} of the charges is still an estimate."
    columns = ("Paid in", "Refunded", "Fees and tips", "Its charges", "Margin")
    return Table("By provider", currency, columns, rows, note if estimated_cents else "")


def by_method(figures: Figures, currency: str) -> Table:
    """Set what each payment method earned against what it cost."""
    has_methods = {name for name, method in figures if method}
    rows = _add_up(
        (
            provider_label(name) + (f", {method or 'other'}" if name in has_methods else ""),
            [earned, charged, earned - charged],
        )
        for (name, method), (_paid, _refunded, earned, charged, _estimated) in figures.items()
        if (earned or charged) and name not in registry.RAILS
    )
    return Table("Margin by way to pay", currency, ("Earned", "Cost", "Margin"), rows)


def by_partner(month: Month, currency: str) -> Table:
    lines = Line.objects.filter(
        entry__mode=Mode.LIVE, unit=currency, **month.of("entry__created_at")
    ).exclude(entry__kind__startswith=ENTRY_PREFIX)
    paying = Q(entry__kind__in=["payout_completed", "payout_returned"])
    parts = {
        "Paid in": Q(entry__kind__in=["payment_credited", "payment_suspended"], amount__lt=0)
        & ~Q(account=Kind.SUSPENSE),
        "Refunded": Q(entry__kind="refund_booked", account=Kind.REFUND_DUE),
        "Fees and tips": Q(account__in=[Kind.FEES, Kind.TIPS]),
        "Paid out by us": paying & Q(account__in=[Kind.PAID_OUT, Kind.WALLET, Kind.PROVIDER]),
        "Paid out by it": paying & Q(account=Kind.PARTNER_DUE),
    }
    totals = lines.values_list("entry__partner__name").annotate(
        **{f"part{n}": Sum("amount", filter=q, default=0) for n, q in enumerate(parts.values())}
    )
    rows = _add_up((name, [-paid_in, *rest]) for name, paid_in, *rest in totals)
    return Table("By partner", currency, tuple(parts), rows)


def by_cause(month: Month, currency: str) -> Table:
    donations = Payout.objects.not_cancelled().filter(
        Q(completed_at=None) | Q(completed_at__gte=month.start),
        mode=Mode.LIVE,
        currency=currency,
        type=Donation.name,
        created_at__lt=month.end,
    )
    is_paid = Q(status=PayoutStatus.COMPLETED, completed_at__lt=month.end)
    totals = donations.values_list("recipient_data__cause_name").annotate(
        raised=Sum("net_cents", filter=Q(created_at__gte=month.start), default=0),
        paid=Sum("net_cents", filter=is_paid, default=0),
        owed=Sum("net_cents", filter=~is_paid, default=0),
    )
    rows = _add_up((str(name or "No name"), list(cents)) for name, *cents in totals)
    return Table("By cause", currency, ("Raised", "Paid", "Owed at the end"), rows)


def vat(month: Month, currency: str) -> Table:
    """Work out the VAT that our fees include. It has no rows unless the operator is registered."""
    rate, rows = settings.VAT_BASIS_POINTS, {}
    if settings.VAT_NUMBER and currency == Currency.ZAR:
        fees = Line.objects.filter(
            account=Kind.FEES, entry__mode=Mode.LIVE, unit=currency, **month.of("entry__created_at")
        )
        cents = fees.aggregate(total=Sum("amount", default=0))["total"]
        vat_cents = round(Fraction(cents * rate, BASIS_POINTS + rate))
        rows["Fees, less those refunded"] = [cents, vat_cents, cents - vat_cents]
    columns = ("With VAT", f"VAT at {format_rate(rate)}", "Without VAT")
    note = f"VAT number {settings.VAT_NUMBER}. Tips, and the VAT that we are charged, are left out."
    return Table("VAT on our fee", currency, columns, rows, note, has_totals=False)


def _add_up(rows: Iterable[tuple[str, list[int]]]) -> dict[str, list[int]]:
    totals: dict[str, list[int]] = {}
    for label, cents in rows:
        before = totals.get(label, [0] * len(cents))
        totals[label] = [a + b for a, b in zip(before, cents, strict=True)]
    return {label: cents for label, cents in sorted(totals.items()) if any(cents)}
