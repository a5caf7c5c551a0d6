"""Schemathesis makes valid and invalid requests from the OpenAPI document, from a fixed seed."""

import pytest
import schemathesis
from django.core.signals import request_finished, request_started
from django.core.wsgi import get_wsgi_application
from django.db import close_old_connections
from hypothesis import HealthCheck, Phase, given, seed, settings
from schemathesis import GenerationMode
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi import checks

from tests.api import routes
from tests.support.api import Api
from tests.support.openapi import document

pytestmark = pytest.mark.slow

pytest_plugins = ["tests.support.network"]

CASES_PER_MODE = 15
CHECKS = [
    not_a_server_error,
    checks.status_code_conformance,
    checks.content_type_conformance,
    checks.response_headers_conformance,
    checks.response_schema_conformance,
]


@pytest.fixture(scope="module")
def schema():
    loaded = schemathesis.openapi.from_dict(document())
    loaded.app = get_wsgi_application()
    # As Django's test client does, or each request would close the test's transaction.
    for signal in (request_started, request_finished):
        signal.disconnect(close_old_connections)
    yield loaded
    for signal in (request_started, request_finished):
        signal.connect(close_old_connections)


@pytest.mark.parametrize(
    "route", [route for route in routes.registered() if isinstance(route.needs, str)], ids=str
)
def test_no_request_crashes_or_gets_a_response_outside_the_schema(route, schema, partner, network):
    api, values = Api.for_partner(partner, mode=route.mode), route.sample(partner, route.mode)
    if route.add_row:
        route.add_row(partner, route.mode, **values)
    operation = schema[route.path][route.method]

    def check(case):
        case.path_parameters = values  # made-up ids would all stop at the 404
        headers = {"Authorization": f"Bearer {api.secret}", "Host": "testserver"}
        headers |= route.headers(values)
        response = case.call(headers={**headers, "Accept-Encoding": "identity"})
        case.validate_response(response, checks=CHECKS)
        return response

    # A random request seldom succeeds, and a successful response must fit the schema too.
    body = route.body(values) if callable(route.body) else route.body
    known_good = operation.Case(**{"body": body, "media_type": "application/json"} if body else {})
    assert check(known_good).status_code < 300

    can_be_invalid = route.add_row or route.method in ("POST", "PATCH")
    for mode in GenerationMode if can_be_invalid else []:

        @seed(2027)
        @settings(
            max_examples=CASES_PER_MODE,
            phases=[Phase.generate],
            database=None,
            deadline=None,
            suppress_health_check=list(HealthCheck),
        )
        @given(operation.as_strategy(generation_mode=mode))
        def fuzz(case):
            check(case)

        fuzz()

    assert network.dialled == []
