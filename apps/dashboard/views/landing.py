from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from apps.core.formats.money import calculate_fee
from apps.partners.models import Partner

EXAMPLE_CENTS = 200_00


@require_safe
def landing(request: HttpRequest) -> HttpResponse:
    rate = Partner.built_in().fee_basis_points
    fee_cents = calculate_fee(EXAMPLE_CENTS, rate)
    context = {
        "fee": rate,
        "example": {"paid": EXAMPLE_CENTS, "fee": fee_cents, "net": EXAMPLE_CENTS - fee_cents},
    }
    return render(request, "landing.html", context)
