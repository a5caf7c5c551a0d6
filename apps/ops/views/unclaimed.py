from collections.abc import Callable
from typing import Any

from django.core.paginator import Paginator
from django.db.models import Max, Sum
from django.http import HttpRequest, HttpResponse

from apps.contributions.models import Payment, Refund
from apps.core.formats.money import format_money
from apps.core.modes import Mode
from apps.ledger.accounts import Kind
from apps.ledger.models import Line
from apps.ops.admin.base import admin_url
from apps.ops.confirmation import admin_page
from apps.payouts.models import Payout
from apps.wallets.models import Wallet

# By the prefix of the id that owns the account: its model, and how to say whose it is.
_SOURCES: dict[str, tuple[Any, Callable[[Any], str]]] = {
    "po": (Payout, lambda p: f"Payout for {p.board} to {p.board.payout_email or 'no address'}"),
    "re": (Refund, lambda r: f"Refund of payment {r.payment.reference or r.payment}"),
    "pmt": (Payment, lambda p: f"Payment {p}, with the reference “{p.reference}”"),
    "wlt": (Wallet, lambda w: f"Closed wallet {w}"),
}


def unclaimed(request: HttpRequest) -> HttpResponse:
    """List the live money whose owners could not be reached, newest first."""
    lines = Line.objects.filter(account=Kind.UNCLAIMED, entry__mode=Mode.LIVE)
    accounts = lines.values_list("owner", "unit").annotate(
        cents=Sum("amount"), since=Max("entry__created_at")
    )
    page = Paginator(accounts.filter(cents__gt=0).order_by("-since"), 100).get_page(
        request.GET.get("page")
    )
    rows = []
    for owner, unit, cents, since in page:
        model, describe = _SOURCES[owner.partition("_")[0]]
        row = model.objects.get(pk=owner)
        rows.append((since, describe(row), admin_url(row), format_money(cents, unit)))
    totals = lines.values_list("unit").annotate(Sum("amount")).order_by("-unit")
    return admin_page(
        request,
        "ops/unclaimed.html",
        title="Unclaimed money",
        page=page,
        rows=rows,
        totals=[format_money(cents, unit) for unit, cents in totals if cents],
    )
