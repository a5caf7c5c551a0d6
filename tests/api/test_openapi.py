from django.core.management import call_command
from drf_spectacular.drainage import GENERATOR_STATS

from apps.api.serializers import RequestSerializer, ResponseSerializer
from apps.api.views import TenantViewSet
from apps.events.log import TYPES
from tests.api import routes
from tests.support.openapi import assert_conforms, document


def operations():
    return {
        f"{method.upper()} {path}": operation
        for path, methods in document()["paths"].items()
        for method, operation in methods.items()
    }


def test_the_document_is_valid_openapi_3_0_made_without_warnings(tmp_path):
    GENERATOR_STATS.reset()

    call_command("spectacular", "--validate", "--fail-on-warn", f"--file={tmp_path / 'api.yml'}")

    assert document()["openapi"].startswith("3.0.")


def test_every_route_that_takes_a_key_is_described_with_its_scope():
    for route in routes.registered():
        if isinstance(route.needs, str):
            operation = operations()[route.name]
            assert operation["summary"]
            assert f"`{route.needs}`" in operation["description"]


def test_the_docstrings_of_base_classes_are_not_published():
    assert [
        base
        for base in (TenantViewSet, RequestSerializer, ResponseSerializer)
        if base.__doc__ in str(document())
    ] == []


def test_every_event_type_is_described():
    assert set(operations()["POST /v1/webhooks"]["callbacks"]) == set(TYPES)


def test_the_examples_fit_their_schemas():
    contents = [
        content
        for operation in operations().values()
        for message in (operation.get("requestBody", {}), *operation["responses"].values())
        for content in message.get("content", {}).values()
        if "examples" in content
    ]

    assert len(contents) > 20
    for content in contents:
        for example in content["examples"].values():
            assert_conforms(example["value"], content["schema"])


def nodes(node):
    if isinstance(node, dict):
        yield node
    if isinstance(node, dict | list):
        for child in node.values() if isinstance(node, dict) else node:
            yield from nodes(child)


def test_every_nullable_schema_has_a_type_and_accepts_null():
    nullable = [node for node in nodes(document()) if node.get("nullable") is True]

    assert len(nullable) > 50
    for schema in nullable:
        assert "type" in schema
        assert not schema.keys() & {"allOf", "oneOf", "anyOf"}
        assert None in schema.get("enum", [None])


def test_every_array_says_what_it_holds():
    arrays = [node for node in nodes(document()) if node.get("type") == "array"]

    assert [a for a in arrays if not a["items"].keys() & {"type", "$ref", "allOf", "oneOf"}] == []


def test_every_operation_and_callback_says_whether_it_takes_a_key():
    callbacks = operations()["POST /v1/webhooks"]["callbacks"].values()
    keyless = {name for name, operation in operations().items() if operation["security"] == []}

    assert keyless == {
        "POST /v1/auth/token",
        *(f"POST /v1/partner/auth/{step}" for step in ("login", "refresh", "logout")),
    }
    for callback in callbacks:
        operation = callback["{$request.body#/url}"]["post"]
        assert operation["security"] == []
        assert "X-ChipIn-Signature" in [each["name"] for each in operation["parameters"]]
