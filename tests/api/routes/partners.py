from tests.api.routes import Credential, Route

ROUTES = [
    Route("GET /v1/openapi.json", Credential.NONE),
    Route("GET /v1/docs", Credential.NONE),
]
