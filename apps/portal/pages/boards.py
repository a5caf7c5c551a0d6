from django.http import HttpResponse

from apps.boards.models import DreamBoard
from apps.payouts.models import Payout
from apps.portal.pages.base import Visit, portal_page


@portal_page("boards")
def index(visit: Visit) -> HttpResponse:
    return visit.show("boards", page=visit.page_of(visit.own(DreamBoard).defer("bank_account")))


@portal_page("payouts")
def payouts(visit: Visit) -> HttpResponse:
    return visit.show("payouts", page=visit.page_of(visit.own(Payout).select_related("board")))
