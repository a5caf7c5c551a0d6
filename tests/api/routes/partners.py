from tests.api.routes import Credential, Route

ROUTES = [
    Route("GET /v1/openapi.json", Credential.NONE),
    Route("GET /v1/docs", Credential.NONE),
    Route(
        "POST /v1/auth/token",
        Credential.OTHER,
        body={"client_id": "key_unknown", "client_secret": "cpk_live_unknown"},
    ),
]
