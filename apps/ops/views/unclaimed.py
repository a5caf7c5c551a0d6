from django.core.paginator import Paginator
from django.db.models import Max, Sum
from django.http import HttpRequest, HttpResponse
from django.urls import reverse

from apps.core.formats.money import format_money
from apps.core.modes import Mode
from apps.ledger.accounts import Kind
from apps.ledger.models import Line
from apps.ops.confirmation import admin_page

# By the prefix of the id that owns the account.
_SOURCES = {
    "po": ("A payout", "payouts_payout"),
    "re": ("A refund", "contributions_refund"),
    "pmt": ("A payment in suspense", "contributions_payment"),
    "wlt": ("A closed wallet", "wallets_wallet"),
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
        label, model = _SOURCES[owner.partition("_")[0]]
        url = reverse(f"admin:{model}_change", args=[owner])
        rows.append((since, label, url, format_money(cents, unit)))
    totals = lines.values_list("unit").annotate(Sum("amount")).order_by("-unit")
    return admin_page(
        request,
        "ops/unclaimed.html",
        title="Unclaimed money",
        page=page,
        rows=rows,
        totals=[format_money(cents, unit) for unit, cents in totals if cents],
    )
