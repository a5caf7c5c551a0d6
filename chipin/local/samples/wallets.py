"""The demo's wallets: the sample shop's account, return URLs, and a parent with a balance."""

from datetime import timedelta

from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import path
from django.utils import timezone

from apps.accounts.models import User
from apps.boards.models import Cause, GiftType
from apps.boards.payout_methods import (
    WalletCredit,
)
from apps.boards.services import create_board
from apps.core.audit import SYSTEM
from apps.core.modes import Mode
from apps.partners.keys import issue_key
from apps.partners.models import Partner
from apps.partners.scopes import Scope
from apps.partners.tenants import Tenant
from apps.payouts.closing import close_board
from apps.wallets.credits import credit_due_payouts
from apps.wallets.models import ReturnUrl
from chipin.local.samples import boards, shop, shop_client
from chipin.local.samples.outside import Outside

SAMPLE_SAVER = "sample.saver@chipin.example"
# For scripts. By its path, since the demo's port can change.
RETURN_PATH = "/sandbox/wallet-return"


def returned(request: HttpRequest) -> HttpResponse:
    return render(request, "sandbox/shop/returned.html")


urlpatterns = [path(RETURN_PATH.removeprefix("/"), returned), *shop.urlpatterns]


def seed(outside: Outside) -> None:
    for partner in Partner.objects.filter(slug__startswith="sample-"):
        for mode in Mode.values:
            ReturnUrl.objects.get_or_create(partner=partner, mode=mode, url=RETURN_PATH)
    _add_shop()
    if settings.WALLETS_ENABLED:
        _add_wallet_owner(outside)


def _add_shop() -> None:
    partner = Partner.objects.create(
        slug=shop.SLUG, name="Sample Airtime Shop", tier=Partner.Tier.PARTNER
    )
    ReturnUrl.objects.create(partner=partner, mode=Mode.LIVE, url=shop.RETURN_PATH)
    issued = issue_key(
        tenant=Tenant(partner.pk, Mode.LIVE),
        name="The sample shop",
        scopes=[Scope.WALLETS_READ, Scope.WALLETS_WRITE],
        actor=SYSTEM,
    )
    shop_client.save_credentials(client_id=issued.key.pk, client_secret=issued.secret)


def _add_wallet_owner(outside: Outside) -> None:
    board = create_board(
        partner=Partner.built_in(),
        mode=Mode.LIVE,
        actor=SYSTEM,
        owner=User.objects.for_email(SAMPLE_SAVER),
        child_name="Thandi",
        message="A sample board.",
        gift_type=GiftType.CUSTOM,
        gift_data={"product_name": "A year of airtime", "product_price": 970_00},
        overflow_gift_data=Cause.objects.earliest("position").as_gift_data(),
        goal_cents=1000_00,
        deadline=timezone.now() + timedelta(days=1),
        payout_method=WalletCredit.name,
        payout_email=SAMPLE_SAVER,
    )
    boards.give(board, [("Gogo", 1000_00, "")], outside)
    close_board(board_id=board.pk, actor=SYSTEM)
    credit_due_payouts()
