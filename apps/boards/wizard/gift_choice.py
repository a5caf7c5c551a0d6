"""The wizard's step for choosing a gift: a Takealot product, something else, or a cause."""

from contextlib import suppress
from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _

from apps.accounts.browsers import browser_key
from apps.boards import visitor_limits
from apps.boards.limits import GIFT_NAME_CHARACTERS
from apps.boards.models import GiftType, Picture
from apps.boards.pictures.copying import download_picture
from apps.boards.takealot import catalogue
from apps.boards.takealot.forms import NOT_A_PRODUCT, SearchForm, enforce_lookup_limit
from apps.boards.takealot.links import ProductLink, find_link, looks_like_a_link
from apps.boards.wizard.access import wizard_page
from apps.boards.wizard.drafts import Wizard
from apps.core import work
from apps.core.formats.money import format_for_input
from apps.core.web.csp import allow_origins
from apps.core.web.forms import response_status
from apps.core.web.rate_limits import RateLimitError


@wizard_page
def gift(request: HttpRequest, wizard: Wizard) -> HttpResponse:
    if request.method == "POST":
        return _choose(request, wizard)
    form = SearchForm(request.GET if request.GET.get("q", "").strip() else None)
    context: dict[str, Any] = {"form": form, "wizard": wizard}
    wait_seconds = 0
    if form.is_valid():
        text = form.cleaned_data["q"]
        context["link"] = link = find_link(text)
        try:
            enforce_lookup_limit(request)
            if link:
                context["product"] = catalogue.fetch_product(link)
            elif looks_like_a_link(text):
                form.add_error("q", NOT_A_PRODUCT)
            else:
                context["results"] = catalogue.search_products(text[:200])
        except catalogue.CatalogueError as error:
            context["failure"] = str(error)
        except RateLimitError as error:
            context["failure"] = _("That was too many searches for now.")
            wait_seconds = error.wait_seconds
    response = render(request, "wizard/gift.html", context, status=response_status(form))
    if wait_seconds:
        response.status_code, response["Retry-After"] = 429, wait_seconds
    products = filter(None, [context.get("product"), *context.get("results", [])])
    return allow_origins(response, "img-src", [product.image_url for product in products])


def _choose(request: HttpRequest, wizard: Wizard) -> HttpResponse:
    if link := find_link(request.POST.get("product", "")[:2000]):
        return _choose_product(request, wizard, link)
    gift_type = request.POST.get("gift_type")
    if gift_type not in (GiftType.CUSTOM, GiftType.PHILANTHROPY):
        return redirect("boards:gift")
    details = {}
    if wizard.gift_type == GiftType.TAKEALOT_PRODUCT:
        # These came from Takealot. What the parent typed themselves is kept.
        details, wizard.draft.gift_picture = {"product_name": "", "price": ""}, None
    wizard.choose_gift({"gift_type": gift_type}, details)
    return redirect("boards:gift-details")


def _choose_product(request: HttpRequest, wizard: Wizard, link: ProductLink) -> HttpResponse:
    choice: dict[str, Any] = {"gift_type": GiftType.TAKEALOT_PRODUCT, "product_url": link.url()}
    details = {"product_name": "", "price": ""}
    wizard.draft.gift_picture = None
    try:
        enforce_lookup_limit(request)
        product = catalogue.fetch_product(link)
    except (catalogue.CatalogueError, RateLimitError):
        messages.info(request, _("Type the gift’s name and price from Takealot’s page."))
    else:
        if product.is_from_price and product.selectors and "as_is" not in request.POST:
            return redirect(reverse("boards:gift", query={"q": product.product_url}))
        choice |= {
            "product_url": product.product_url,
            "product_image": product.image_url,
            "is_from_price": product.is_from_price,
        }
        details["product_name"] = product.name[:GIFT_NAME_CHARACTERS]
        if product.price_cents:
            details["price"] = format_for_input(product.price_cents)
        # For the preview. If it fails, it is tried again in the background once there is a board.
        with suppress(work.RetryableError, work.PermanentError, RateLimitError):
            wizard.draft.gift_picture = _copy_picture(request, product.image_url)
    wizard.choose_gift(choice, details)
    return redirect("boards:gift-details")


def _copy_picture(request: HttpRequest, url: str) -> Picture:
    if request.user.is_authenticated:
        return download_picture(url, timeout_seconds=4)
    visitor_limits.count_picture(request, size_bytes=0)
    return download_picture(url, timeout_seconds=4, browser_key=browser_key(request))
