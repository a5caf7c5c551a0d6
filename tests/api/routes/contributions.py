from apps.boards.models import DreamBoard
from apps.contributions.refunds.services import refund_contribution
from apps.core.audit import SYSTEM
from tests.api.routes import Route
from tests.api.routes.boards import board
from tests.support.factories import BoardFactory, give


def contribution(partner, mode):
    return {"id": give(BoardFactory(partner=partner, mode=mode)).pk}


def add_contribution(partner, mode, id):
    give(DreamBoard.objects.get(pk=id))


def add_refund(partner, mode, id):
    refund_contribution(contribution_id=id, amount_cents=1_00, actor=SYSTEM)


READ = "contributions:read"
ROUTES = [
    Route("GET /v1/dream-boards/{id}/contributions", READ, board, add_row=add_contribution),
    Route("GET /v1/contributions", READ, add_row=contribution),
    Route(
        "POST /v1/test/contributions/{id}/chargeback",
        "contributions:write",
        contribution,
        mode="test",
        status_in_other_mode=403,
    ),
    Route("GET /v1/contributions/{id}", READ, contribution),
    Route("GET /v1/contributions/{id}/refunds", READ, contribution, add_row=add_refund),
    Route("POST /v1/contributions/{id}/refunds", "contributions:write", contribution),
    Route(
        "POST /v1/test/dream-boards/{id}/contributions",
        "dreamboards:write",
        board,
        {"amount_cents": 200_00},
        mode="test",
        status_in_other_mode=403,
    ),
]
