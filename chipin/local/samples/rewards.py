from datetime import timedelta
from typing import Any

from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import path
from django.utils import timezone
from django.views.decorators.cache import never_cache

from apps.boards.models import Cause, DreamBoard, GiftType
from apps.boards.services import create_board
from apps.core.audit import SYSTEM
from apps.core.modes import Mode
from apps.partners import keys
from apps.partners.models import Partner
from apps.partners.origins import origin_of
from apps.partners.tenants import Tenant
from apps.rewards import campaigns, pools
from chipin.local.samples.portal import add_admin

SHOP, SCHOOL, RINGGIT_SHOP = "sample-toys", "sample-school", "sample-kedai"
POINTS = 100_000_000
PAYOUT_EMAIL = "sample.family@chipin.example"


def seed(identity: dict[str, Any]) -> None:
    rewarding = Partner.objects.filter(slug__in=[SHOP, SCHOOL, RINGGIT_SHOP])
    rewarding.update(rewards_enabled=True, tips_enabled=True)
    for partner in rewarding:
        for mode in Mode.values:
            campaign = campaigns.default_campaign(Tenant(partner.pk, mode))
            pools.allocate(pool=campaign.pool, points=POINTS, actor=SYSTEM)
    shop, secrets = rewarding.get(slug=SHOP), identity["publishable_keys"]
    _add_key(shop, Mode.LIVE, secrets["main"])
    _add_key(shop, Mode.TEST, secrets["main_test"])
    _add_key(rewarding.get(slug=RINGGIT_SHOP), Mode.LIVE)
    add_admin(shop, **identity["portal"])


def _add_key(partner: Partner, mode: str, secret: str | None = None) -> None:
    keys.issue_publishable_key(
        tenant=Tenant(partner.pk, mode),
        name="Sample website",
        origins=[settings.BASE_URL],
        secret=secret,
        actor=SYSTEM,
    )


@never_cache
def widget_page(request: HttpRequest) -> HttpResponse:
    """Render a partner's own page.

    Its board is created on the first visit, so that lists start empty.
    """
    is_monthly = "monthly" in request.GET
    partner = get_object_or_404(Partner, slug=RINGGIT_SHOP if is_monthly else SHOP)
    key = keys.newest_publishable_key(Tenant(partner.pk, Mode.LIVE))
    here = origin_of(request.build_absolute_uri())
    if key and key.name == "Sample website" and here not in key.origins:  # another --port
        keys.set_origins(key_id=key.pk, origins=[settings.BASE_URL, here], actor=SYSTEM)
    own = DreamBoard.objects.filter(partner=partner, payout_email=PAYOUT_EMAIL, ended_at=None)
    board = own.first() or _add_board(partner)
    context = {"partner": partner, "key": key, "board": board, "is_monthly": is_monthly}
    return render(request, "sandbox/widget.html", context)


def _add_board(partner: Partner) -> DreamBoard:
    return create_board(
        partner=partner,
        mode=Mode.LIVE,
        actor=SYSTEM,
        child_name="Zanele",
        message="A sample board.",
        gift_type=GiftType.CUSTOM,
        gift_data={"product_name": "A microscope", "product_price": 1164_00},
        overflow_gift_data=Cause.objects.earliest("position").as_gift_data(),
        goal_cents=1200_00,
        deadline=timezone.now() + timedelta(days=120),
        payout_email=PAYOUT_EMAIL,
    )


urlpatterns = [path("sandbox/widget", widget_page)]
