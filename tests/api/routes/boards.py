from tests.api.routes import Route
from tests.support.api import new_board
from tests.support.factories import BoardFactory


def board(partner, mode):
    return {"id": BoardFactory(partner=partner, mode=mode).pk}


ROUTES = [
    Route("GET /v1/dream-boards", "dreamboards:read", add_row=board),
    Route("POST /v1/dream-boards", "dreamboards:write", body=lambda values: new_board()),
    Route("GET /v1/dream-boards/{id}", "dreamboards:read", board),
    Route("PATCH /v1/dream-boards/{id}", "dreamboards:write", board, {"message": "Hello"}),
]
