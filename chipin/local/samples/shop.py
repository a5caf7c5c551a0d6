"""A small partner that sells airtime to wallets. It knows ChipIn only by its public API."""

import re
import secrets
from typing import Any
from urllib.parse import urlencode

from django import forms
from django.conf import settings
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import path
from django.views.decorators.cache import never_cache

from chipin.local.samples.shop_client import ApiError, call

SLUG = "sample-airtime"
HOME = "/sandbox/shop"
RETURN_PATH = f"{HOME}/back"
PRODUCTS = {
    "airtime-29": ("R29 of airtime", 29_00),
    "data-1gb": ("1 GB of data", 85_00),
    "airtime-250": ("R250 of airtime", 250_00),
}
# The make-believe network refuses these numbers, which shows a reversal.
UNREACHABLE_ENDING = "0000"


class OrderForm(forms.Form):
    product = forms.ChoiceField(
        choices=[(key, name) for key, (name, _cents) in PRODUCTS.items()], initial="airtime-29"
    )
    phone = forms.RegexField(
        r"^\+?[0-9][0-9 ]{8,16}$",
        label="Phone number",
        help_text=f"One that ends in {UNREACHABLE_ENDING} cannot be topped up.",
        widget=forms.TelInput,
        error_messages={"invalid": "Enter a number such as 082 555 0123."},
    )
    # The Idempotency-Key, so that two taps buy once.
    order = forms.SlugField(max_length=64, widget=forms.HiddenInput, initial=secrets.token_urlsafe)


@never_cache
def storefront(request: HttpRequest) -> HttpResponse:
    if (wallet := _wallet_of(request)) is None:
        return _request_consent(request)
    form = OrderForm(request.POST if request.method == "POST" else None)
    if form.is_valid():
        try:
            return redirect(f"{HOME}/orders/{_buy(wallet, **form.cleaned_data)['id']}")
        except ApiError as error:
            form.add_error(None, str(error))
    context = {"wallet": wallet, "form": form, "products": PRODUCTS}
    return render(request, "sandbox/shop/shop.html", context, status=400 if form.errors else 200)


@never_cache
def consent_callback(request: HttpRequest) -> HttpResponse:
    """Handle the return from the consent page.

    Without the `state` check, a link could tie this shopper to someone else's wallet.
    """
    expected, user_id = _get_cookie(request, "state"), request.GET.get("user_id", "")
    if expected and request.GET.get("state") == expected and re.fullmatch(r"\w+", user_id, re.A):
        response = _set_cookie(redirect(HOME), "user", user_id)
        return _set_cookie(response, "state", "")
    return redirect(f"{HOME}?declined=1")


@never_cache
def order(request: HttpRequest, transaction_id: str) -> HttpResponse:
    """Show an order, polling on each reload. A real shop would deliver when its webhook arrives."""
    try:
        sale = call("GET", f"/transactions/{transaction_id}")
    except ApiError as error:
        raise Http404 from error
    if sale["user_id"] != _get_cookie(request, "user"):
        raise Http404
    if sale["status"] == "completed" and sale["metadata"]["phone"].endswith(UNREACHABLE_ENDING):
        body = {"reason": "The network refused the number."}
        sale = call("POST", f"/transactions/{transaction_id}/reverse", body)
    return render(request, "sandbox/shop/order.html", {"sale": sale})


def _wallet_of(request: HttpRequest) -> dict[str, Any] | None:
    if not (user_id := _get_cookie(request, "user")):
        return None
    try:
        [wallet] = call("GET", f"/user/{user_id}/wallets", headers={"X-User-ID": user_id})
    except ApiError as error:
        if error.status != 404:
            raise
        return None  # they have revoked us
    return dict(wallet)


def _request_consent(request: HttpRequest) -> HttpResponse:
    state = _get_cookie(request, "state") or secrets.token_urlsafe()
    query = {"partner": SLUG, "return_url": settings.BASE_URL + RETURN_PATH, "state": state}
    link = f"{settings.BASE_URL}/wallet/consent?{urlencode(query)}"
    response = render(request, "sandbox/shop/shop.html", {"consent_url": link})
    return _set_cookie(response, "state", state)


def _set_cookie(response: HttpResponse, name: str, value: str) -> HttpResponse:
    """Set one of the shop's own cookies. ChipIn's session starts afresh at sign-in."""
    response.set_signed_cookie(f"shop-{name}", value, path=HOME, httponly=True, samesite="Lax")
    return response


def _get_cookie(request: HttpRequest, name: str) -> str:
    return request.get_signed_cookie(f"shop-{name}", default="") or ""


def _buy(wallet: dict[str, Any], *, product: str, phone: str, order: str) -> Any:
    name, cents = PRODUCTS[product]
    body = {
        "wallet_id": wallet["id"],
        "amount_cents": cents,
        "currency": "ZAR",
        "description": name,
        "metadata": {"phone": phone.replace(" ", ""), "product_id": product},
    }
    headers = {"X-User-ID": wallet["user_id"], "Idempotency-Key": order}
    return call("POST", "/transactions", body, headers)


urlpatterns = [
    path("sandbox/shop", storefront),
    path("sandbox/shop/back", consent_callback),
    path("sandbox/shop/orders/<slug:transaction_id>", order),
]
