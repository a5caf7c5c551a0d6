"""Totals read from the ledger."""

from django.db.models import Sum

from apps.ledger.models import Line


def total_in(*kinds, **filters):
    """Return the balance of all the accounts of these kinds."""
    lines = Line.objects.filter(account__in=kinds, **filters)
    return lines.aggregate(all=Sum("amount", default=0))["all"]


def our_cash():
    """Return what the books say that ChipIn holds, wherever it is."""
    return -total_in("provider", "paid_out")


def our_losses():
    return -total_in("losses")
