from collections.abc import Iterator
from typing import Any

from django.contrib import admin
from django.http import HttpRequest

from apps.ledger.models import Verification
from apps.ops.admin.base import OpsAdmin, admin_url
from apps.ops.navigation import grouped_links
from apps.ops.statements import money_in_and_out
from apps.ops.worklist import SECTIONS, Section
from apps.treasury.proof import latest_proof

MAX_ITEMS_PER_SECTION = 10


def home_context(request: HttpRequest) -> dict[str, Any]:
    sections = [_section_context(request, section) for section in SECTIONS]
    busy = sorted(
        (s for s in sections if s["items"]),
        key=lambda s: (not s["has_due_dates"], s["items"][0]["item"].since),
    )
    return {
        "sections": busy,
        "clear": sorted(section["title"] for section in sections if not section["items"]),
        "navigation": grouped_links(admin.site.get_app_list(request)),
        "charts": money_in_and_out(),
        "proof": latest_proof(),
        "verification": Verification.objects.order_by("pk").last(),
    }


def _section_context(request: HttpRequest, section: Section) -> dict[str, Any]:
    items = list(_items(request, section))
    count = len(items) if len(items) < MAX_ITEMS_PER_SECTION else section.rows().count()
    return {
        "name": section.name,
        "title": section.title,
        "has_due_dates": section.has_due_dates,
        "items": items,
        "count": count,
    }


def _items(request: HttpRequest, section: Section) -> Iterator[dict[str, Any]]:
    for item in map(section.describe, section.rows()[:MAX_ITEMS_PER_SECTION]):
        model_admin = admin.site.get_model_admin(type(item.row))
        buttons = (
            model_admin.buttons(request, item.row, *item.operations)
            if item.operations and isinstance(model_admin, OpsAdmin)
            else []
        )
        yield {"item": item, "url": admin_url(item.row), "buttons": buttons}
