from apps.core.audit import SYSTEM
from apps.payouts.closing import close_board
from apps.payouts.services import fail_payout
from tests.api.routes import Route
from tests.api.routes.boards import board
from tests.support.factories import BoardFactory, give


def payout(partner, mode):
    board_id = give(BoardFactory(partner=partner, mode=mode)).board_id
    return {"id": close_board(board_id=board_id, actor=SYSTEM).payouts.get().pk}


def failed_payout(partner, mode):
    values = payout(partner, mode)
    fail_payout(payout_id=values["id"], error_code="BOUNCED", actor=SYSTEM)
    return values


ROUTES = [
    Route(
        "POST /v1/test/dream-boards/{id}/reach-deadline",
        "dreamboards:write",
        board,
        mode="test",
        status_in_other_mode=403,
    ),
    Route("POST /v1/dream-boards/{id}/close", "dreamboards:write", board),
    Route("GET /v1/payouts", "payouts:read", add_row=payout),
    Route("GET /v1/payouts/pending", "payouts:read", add_row=payout),
    Route("GET /v1/payouts/{id}", "payouts:read", payout),
    Route("POST /v1/payouts/{id}/claim", "payouts:write", payout),
    Route("POST /v1/payouts/{id}/confirm", "payouts:write", payout, {"external_ref": "CARD-1"}),
    Route("POST /v1/payouts/{id}/fail", "payouts:write", payout, {"error_code": "BOUNCED"}),
    Route("POST /v1/payouts/{id}/retry", "payouts:write", failed_payout),
]
