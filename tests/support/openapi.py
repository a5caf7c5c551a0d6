"""Validates values against the OpenAPI document, as strictly as any client might."""

import json
from functools import cache

import jsonschema_rs
from django.test import Client

from tests.support.outside import ROOT

COMMITTED = ROOT / "docs" / "openapi.json"


@cache
def document():
    """Return the document that the API serves."""
    return Client().get("/v1/openapi.json").json()


@cache
def committed_document():
    """Return docs/openapi.json, which a test keeps the same as `document()`.

    Reading it takes milliseconds, where generating the other takes seconds.
    """
    return json.loads(COMMITTED.read_text())


def strict_validator(schema):
    """Compile a schema, which may refer to the committed document's components."""
    return jsonschema_rs.Draft4Validator(
        {"allOf": [_as_json_schema(schema)], "components": {"schemas": _component_schemas()}},
        validate_formats=True,
        formats={"date": _DATE.is_valid},  # OpenAPI has it, and JSON Schema's draft 4 has not
    )


def mismatches(validator, value):
    return [
        f"{'.'.join(map(str, error.instance_path)) or 'the body'}: {error.message[:400]}"
        for error in validator.iter_errors(value)
    ]


def assert_conforms(value, schema):
    assert mismatches(strict_validator(schema), value) == []


def event_schema(event_type):
    callback = committed_document()["paths"]["/v1/webhooks"]["post"]["callbacks"][event_type]
    return json_schema_of(callback["{$request.body#/url}"]["post"]["requestBody"])


def json_schema_of(message):
    """Return the schema of a request body's or a response's JSON."""
    if "$ref" in message:
        message = committed_document()["components"]["responses"][message["$ref"].split("/")[-1]]
    return message["content"]["application/json"]["schema"]


_DATE = jsonschema_rs.Draft7Validator({"format": "date"}, validate_formats=True)


@cache
def _component_schemas():
    schemas = committed_document()["components"]["schemas"]
    return {name: _as_json_schema(schema) for name, schema in schemas.items()}


def _as_json_schema(schema):
    """Turn an OpenAPI 3.0.3 schema into JSON Schema that refuses undocumented properties.

    `nullable` adds null to the `type` beside it, and does nothing else.
    """
    converted = dict(schema)
    if converted.pop("nullable", False) and "type" in schema:
        converted["type"] = [schema["type"], "null"]
    if "properties" in schema:
        converted["properties"] = {n: _as_json_schema(s) for n, s in schema["properties"].items()}
        converted.setdefault("additionalProperties", False)
    for keyword in schema.keys() & {"items", "additionalProperties", "not"}:
        if isinstance(schema[keyword], dict):
            converted[keyword] = _as_json_schema(schema[keyword])
    for keyword in schema.keys() & {"allOf", "anyOf", "oneOf"}:
        converted[keyword] = [_as_json_schema(part) for part in schema[keyword]]
    return converted
