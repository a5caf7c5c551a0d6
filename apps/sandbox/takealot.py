"""Simulates Takealot's catalogue JSON, over a handful of sample products."""

import io
from dataclasses import dataclass, field
from typing import Any

from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.urls import path, re_path
from django.utils.text import slugify

from apps.sandbox import drawings
from apps.sandbox.fault_injection import fault_config, inject_faults


@dataclass(frozen=True)
class Listing:
    title: str
    drawing: str
    # In rand. None if it is sold out, or if the price depends on the variant.
    price: int | None = None
    selector: str = ""
    variants: dict[str, int] = field(default_factory=dict)

    @property
    def prices(self) -> list[int]:
        return sorted(self.variants.values()) or ([self.price] if self.price else [])


CATALOGUE = {
    90000001: Listing("Beginner’s telescope with tripod (sample)", "telescope", 1455),
    90000002: Listing(
        "Kids’ bicycle (sample)", "bicycle", None, "size", {"16 inch": 1899, "20 inch": 2499}
    ),
    90000003: Listing("Building bricks space station, LEGO compatible (sample)", "bricks", 2499),
    90000004: Listing(
        "Kids’ acoustic guitar (sample)",
        "guitar",
        None,
        "colour_variant",
        {"Black & White": 849, "Red": 799},
    ),
    90000005: Listing("Building bricks Star Wars style cruiser (sample)", "bricks"),
    90000006: Listing("Balance bike for toddlers (sample)", "bicycle", 1099),
}


def error(status: int, message: str) -> HttpResponse:
    return JsonResponse({"status_code": status, "message": message}, status=status)


def _challenge() -> HttpResponse:
    return HttpResponse("<html><title>Just a moment...</title></html>", status=403)


@inject_faults("takealot", error)
def product_details(request: HttpRequest, plid: str) -> HttpResponse:
    if fault_config("takealot").decline:
        return _challenge()
    if (listing := CATALOGUE.get(int(plid))) is None:
        return error(404, "Not Found")
    chosen = request.GET.get(listing.selector, "")
    price = listing.variants.get(chosen, listing.price)
    if price:
        # Offers are not sorted by price, and the selected one need not come first.
        kind, items = "multi", [_offer(price + 37, selected=False), _offer(price, selected=True)]
    elif listing.variants:
        kind = "summary"
        items = [
            {
                "price": listing.prices[0],
                "pretty_price": f"From R {listing.prices[0]:,}",
                "is_add_to_cart_available": False,
            }
        ]
    else:
        kind, items = "single", []
    body = {
        **_common(request, int(plid), listing),
        "title": listing.title,
        "desktop_href": f"https://www.takealot.com/{slugify(listing.title)}/PLID{plid}",
        "buybox": {"buybox_items_type": kind, "items": items},
    }
    if listing.variants:
        is_colour = listing.selector == "colour_variant"
        options = [
            {
                "is_enabled": True,
                "is_selected": name == chosen,
                "value": {"value": name} if is_colour else name,
            }
            for name in listing.variants
        ]
        body["variants"] = {"selectors": [{"selector_type": listing.selector, "options": options}]}
    return JsonResponse(body)


@inject_faults("takealot", error)
def search(request: HttpRequest) -> HttpResponse:
    if fault_config("takealot").decline:
        return _challenge()
    words = [word.removesuffix("s") for word in request.GET.get("qsearch", "").lower().split()]
    results: list[dict[str, Any]] = [
        {
            "type": "product_views",
            "product_views": {
                **_common(request, plid, listing),
                "buybox_summary": {"prices": listing.prices, "listing_price": None},
                "stock_availability_summary": {"is_in_stock": bool(listing.prices)},
            },
        }
        for plid, listing in CATALOGUE.items()
        if any(word in f"{listing.title} {listing.drawing} toy".lower() for word in words)
    ]
    paging = {"next_is_after": "", "total_num_found": len(results)}
    results += [{"type": "banner"}] if results else []
    return JsonResponse({"sections": {"products": {"results": results, "paging": paging}}})


def image(request: HttpRequest, name: str) -> HttpResponse:
    if name not in drawings.GIFTS:
        raise Http404
    output = io.BytesIO()
    drawings.gift(name).save(output, "JPEG", quality=90)
    return HttpResponse(output.getvalue(), content_type="image/jpeg")


def product_page(request: HttpRequest, slug: str, plid: int) -> HttpResponse:
    """Serve an empty shell, which is what the real page is until its scripts have run."""
    return HttpResponse("<!doctype html><title>Takealot.com</title><div>Loading</div>")


def _common(request: HttpRequest, plid: int, listing: Listing) -> dict[str, Any]:
    media = request.build_absolute_uri(f"/takealot/covers_images/{listing.drawing}/")
    return {
        "core": {"id": plid, "title": listing.title, "slug": slugify(listing.title), "brand": None},
        "gallery": {"images": [media + "s-{size}.file"]},
    }


def _offer(price: int, *, selected: bool) -> dict[str, Any]:
    return {
        "is_selected": selected,
        "is_add_to_cart_available": True,
        "price": price,
        "pretty_price": f"R {price:,}",
        "listing_price": price + 200,
        "stock_availability": {"status": "In stock"},
    }


urlpatterns = [
    re_path(r"^rest/v-[0-9-]+/product-details/PLID(?P<plid>[0-9]{1,12})$", product_details),
    re_path(r"^rest/v-[0-9-]+/searches/products$", search),
    re_path(r"^covers_images/(?P<name>\w+)/s-(?:pdpxl|zoom|fb|listgrid)\.file$", image),
    path("<slug>/PLID<int:plid>", product_page),
]
