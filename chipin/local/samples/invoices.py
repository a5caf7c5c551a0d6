"""Keys for the sample partners, a sample invoice, and a redirect to the simulated wallet."""

from typing import Any
from urllib.parse import urlencode

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import URLPattern, path
from django.views.decorators.cache import never_cache

from apps.core.audit import SYSTEM
from apps.core.errors import Conflict
from apps.core.modes import Mode
from apps.invoices import keys, rates, services
from apps.invoices.chain.networks import usdt_config
from apps.invoices.models import Invoice
from apps.partners.models import Partner
from apps.partners.tenants import Tenant
from chipin.local.accounts import new_xpub


def seed(identity: dict[str, Any]) -> None:
    for partner in Partner.objects.filter(slug__startswith="sample-"):
        for mode in Mode.values:
            key = keys.add_key(tenant=Tenant(partner.pk, mode), xpub=new_xpub(), actor=SYSTEM)
            keys.use_key(key_id=key.pk, actor=SYSTEM)


@never_cache
def sample_invoice(request: HttpRequest) -> HttpResponse:
    """Create a new invoice on each visit, since an invoice soon expires."""
    rates.refresh_rate(mode=Mode.LIVE, currency="ZAR")
    try:
        invoice = services.create_invoice(
            tenant=Tenant(Partner.objects.get(slug="sample-parties").pk, Mode.LIVE),
            title="Party pack (sample)",
            description="For a garden party of twelve.",
            items=[
                {"name": "Paper lanterns", "quantity": 4, "unit_price_cents": 45_00},
                {"name": "Treasure hunt kit", "quantity": 1, "unit_price_cents": 220_00},
            ],
            tax_cents=60_00,
            currency="ZAR",
            actor=SYSTEM,
        )
    except Conflict as error:
        context = {"title": "No invoice was made", "advice": error.message}
        return render(request, "error.html", context, status=409)
    return redirect(invoice)


@never_cache
def redirect_to_wallet(request: HttpRequest, invoice_id: str) -> HttpResponse:
    invoice = get_object_or_404(Invoice, pk=invoice_id)
    if (config := usdt_config(invoice.mode)) is None:
        raise Http404
    reference = invoice.contribution.reference if invoice.contribution else invoice.pk
    query = {
        "micros": invoice.remaining_micros or invoice.due_micros,
        "bill": f"{reference},{invoice.total_cents},{invoice.due_micros}",
        "back": invoice.customer_url,
    }
    return redirect(f"{config.url}/pay/{invoice.address}?{urlencode(query)}")


urlpatterns: list[URLPattern] = [
    path("sandbox/usdt", sample_invoice),
    path("sandbox/usdt/<slug:invoice_id>", redirect_to_wallet),
]
