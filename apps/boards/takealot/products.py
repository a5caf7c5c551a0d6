"""Parses Takealot's catalogue responses. Their shape is undocumented, so most of it is optional."""

from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from apps.boards.takealot.links import ProductLink


@dataclass(frozen=True)
class Option:
    label: str
    url: str
    is_selected: bool


@dataclass(frozen=True)
class Selector:
    kind: str
    options: tuple[Option, ...]


@dataclass(frozen=True)
class Product:
    id: str
    name: str
    # None when it is sold out. A missing price must never become a goal of R0.
    price_cents: int | None
    # The cheapest of several variants, so perhaps not what the gift will cost.
    is_from_price: bool
    image_url: str
    product_url: str
    in_stock: bool
    selectors: tuple[Selector, ...] = ()


def parse_product(data: dict[str, Any], link: ProductLink) -> Product:
    core, buybox = data["core"], data.get("buybox") or {}
    offers = buybox.get("items") or [{}]
    offer = next((item for item in offers if item.get("is_selected")), offers[0])
    is_summary = buybox.get("buybox_items_type") == "summary"
    fallback = ((data.get("event_data") or {}).get("documents") or {}).get("product") or {}
    selectors = tuple(
        _parse_selector(selector, link, core.get("slug", ""))
        for selector in (data.get("variants") or {}).get("selectors") or []
    )
    return Product(
        id=f"PLID{core['id']}",
        name=", ".join([data.get("title") or core["title"], *(v for _k, v in link.variant)]),
        price_cents=_cents(offer.get("price") or fallback.get("purchase_price")),
        is_from_price=is_summary,
        image_url=_image_url(data, "pdpxl"),
        product_url=link.url(core.get("slug", "")),
        # With no variant chosen, Takealot says "not available" even when every variant is.
        in_stock=(
            any(selector.options for selector in selectors)
            if is_summary
            else bool(offer.get("is_add_to_cart_available", fallback.get("in_stock")))
        ),
        selectors=selectors,
    )


def parse_search_results(data: dict[str, Any]) -> list[Product]:
    results = data["sections"]["products"]["results"]
    return [_parse_listing(row["product_views"]) for row in results if row.get("product_views")]


def _parse_listing(view: dict[str, Any]) -> Product:
    core = view["core"]
    prices = [_cents(price) for price in (view.get("buybox_summary") or {}).get("prices") or []]
    known_prices = set(filter(None, prices))
    return Product(
        id=f"PLID{core['id']}",
        name=core["title"],
        price_cents=min(known_prices, default=None),
        is_from_price=len(known_prices) > 1,
        image_url=_image_url(view, "listgrid"),
        product_url=ProductLink(int(core["id"])).url(core.get("slug", "")),
        in_stock=bool((view.get("stock_availability_summary") or {}).get("is_in_stock")),
    )


def _parse_selector(selector: dict[str, Any], link: ProductLink, slug: str) -> Selector:
    kind, options = selector["selector_type"], []
    for option in selector["options"]:
        # A string for a size, an object for a colour.
        value = option["value"]["value"] if isinstance(option["value"], dict) else option["value"]
        if option.get("is_enabled", True):
            url = link.with_option(kind, value).url(slug)
            options.append(Option(value, url, bool(option.get("is_selected"))))
    return Selector(kind, tuple(options))


def _cents(rand: object) -> int | None:
    cents = round(Decimal(str(rand or 0)) * 100)
    return cents if cents > 0 else None


def _image_url(view: dict[str, Any], size: str) -> str:
    images = (view.get("gallery") or {}).get("images") or [""]
    return str(images[0]).replace("{size}", size)
