from tests.api.routes import Credential, Route
from tests.api.routes.rewards import campaign
from tests.support.factories import BoardFactory
from tests.support.rewards import link_to

WIDGET, ANALYTICS = "widget:use", "analytics:read"
FIGURES = [
    "summary",
    "trends",
    "top-earners",
    "webhooks/health",
    "api-usage",
    "recent-activity",
    "integration-health",
]


def board(partner, mode):
    created = BoardFactory(partner=partner, mode=mode)
    return {"board": created.pk, "slug": created.cause["cause_id"], "id": link_to(created).pk}


def only(name):
    return lambda partner, mode: {name: board(partner, mode)[name]}


def activity(partner, mode):
    campaign(partner, mode)
    return {}


ROUTES = [
    Route(
        "POST /v1/partner/auth/login",
        Credential.OTHER,
        body={"email": "nobody@example.com", "password": "wrong"},
    ),
    Route("POST /v1/partner/auth/refresh", Credential.OTHER, body={"refresh_token": "unknown"}),
    Route("POST /v1/partner/auth/logout", Credential.OTHER, body={"refresh_token": "unknown"}),
    Route("GET /v1/partner/auth/me", Credential.OTHER),
    Route("GET /v1/partner/config", WIDGET),
    Route("GET /v1/partner/organizations/{slug}", WIDGET, only("slug")),
    Route(
        "POST /v1/partner/donations/create-link",
        WIDGET,
        only("board"),
        lambda values: {"dream_board_id": values["board"], "amount_cents": 200_00},
    ),
    Route("GET /v1/partner/donations/status/{id}", WIDGET, only("id")),
    *(Route(f"GET /v1/partner/dashboard/{name}", ANALYTICS, activity) for name in FIGURES),
    Route("GET /v1/partner/dashboard/campaigns/{id}/analytics", ANALYTICS, campaign),
]
