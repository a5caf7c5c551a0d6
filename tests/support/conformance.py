"""A pytest plugin that fails any test in which the API departs from its OpenAPI document.

It sees every /v1 response that goes through Django's test client, and every event that is stored,
which is also the body of its webhooks. Mismatches are collected and not raised on the spot, since
a view, a retry or a thread would swallow them.
"""

import gzip
import json
import re
from functools import cache

import pytest
from django.db.models.signals import post_save
from django.test.client import ClientHandler
from rest_framework.renderers import JSONRenderer

from apps.api.openapi.components import ref
from apps.events.models import Event
from apps.events.serializers import EventSerializer
from tests.support import openapi

NOT_OPERATIONS = ("/v1/openapi.json", "/v1/docs")
ADVICE = "After adding to the API: UPDATE_OPENAPI=1 bin/test tests/compatibility/test_openapi.py"

found = []


def response_mismatches(method, path, response):
    """List the ways in which a response differs from what the document promises."""
    is_preflight = (method, response.status_code) == ("OPTIONS", 204)
    if is_preflight or (path in NOT_OPERATIONS and response.status_code == 200):
        return []
    documented_method = "get" if method == "HEAD" else method.lower()
    validator = _response_validator(documented_method, _template(path), response.status_code)
    if validator is None:
        return ["the status is not documented"]
    if response.get("Content-Type") != "application/json":
        return [f"the content type is {response.get('Content-Type')}"]
    if method == "HEAD":
        return []
    is_compressed = response.get("Content-Encoding") == "gzip"
    content = gzip.decompress(response.content) if is_compressed else response.content
    return openapi.mismatches(validator, json.loads(content))


def event_mismatches(body):
    """List the ways in which a webhook's body differs from its type's callback."""
    try:
        validator = _event_validator(body["type"])
    except KeyError:
        return ["the type is not documented"]
    return openapi.mismatches(validator, body)


@cache
def _templates():
    """List the documented paths with their patterns, /payouts/pending before /payouts/{id}."""
    paths = sorted(openapi.committed_document()["paths"], key=lambda path: path.count("{"))
    return [(path, re.compile(re.sub(r"{\w+}", "[^/]+", path))) for path in paths]


def _template(path):
    return next((template for template, pattern in _templates() if pattern.fullmatch(path)), None)


@cache
def _response_validator(method, template, status):
    operation = openapi.committed_document()["paths"].get(template, {}).get(method)
    if operation is None:  # an unknown path or method can only be refused
        return _compiled(json.dumps(ref("schemas", "Error"))) if status >= 400 else None
    response = operation["responses"].get(str(status))
    return response and _compiled(json.dumps(openapi.json_schema_of(response)))


@cache
def _event_validator(event_type):
    return openapi.strict_validator(openapi.event_schema(event_type))


@cache
def _compiled(schema_text):
    return openapi.strict_validator(json.loads(schema_text))


def _check_event(instance, created, **kwargs):
    if created:
        body = json.loads(JSONRenderer().render(EventSerializer(instance).data))
        found.extend(f"The event {instance.type}: {each}" for each in event_mismatches(body))


@pytest.fixture(scope="session", autouse=True)
def _watch_responses_and_events():
    get_response = ClientHandler.get_response

    def checked(handler, request):
        response = get_response(handler, request)
        if request.path.startswith("/v1/"):
            found.extend(
                f"{request.method} {request.path} {response.status_code}: {each}"
                for each in response_mismatches(request.method, request.path, response)
            )
        return response

    post_save.connect(_check_event, Event)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(ClientHandler, "get_response", checked)
        yield
    post_save.disconnect(_check_event, Event)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call(item):
    """Fail a test that has passed, if it or its fixtures met a mismatch."""
    try:
        result = yield
        if found and not item.get_closest_marker("extends_the_api"):
            lines = ["This does not fit docs/openapi.json.", *dict.fromkeys(found), ADVICE]
            pytest.fail("\n".join(lines), pytrace=False)
        return result
    finally:
        found.clear()
