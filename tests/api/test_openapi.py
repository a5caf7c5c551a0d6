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
