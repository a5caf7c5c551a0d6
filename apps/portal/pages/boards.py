from django.http import HttpResponse

from apps.boards.models import DreamBoard
from apps.payouts.models import Payout
from apps.portal.pages.base import PortalContext, portal_page


@portal_page("boards")
def index(portal: PortalContext) -> HttpResponse:
    return portal.render(
        "boards", page=portal.paginate(portal.queryset(DreamBoard).defer("bank_account"))
    )


@portal_page("payouts")
def payouts(portal: PortalContext) -> HttpResponse:
    return portal.render(
        "payouts", page=portal.paginate(portal.queryset(Payout).select_related("board"))
    )
