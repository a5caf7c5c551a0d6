import json
from functools import cache

from django.test import Client
from jsonschema import Draft4Validator


@cache
def document():
    return Client().get("/v1/openapi.json").json()


@cache
def _components():
    """Return the document's components as plain JSON Schema, which has no `nullable`."""

    def convert(node):
        return {"anyOf": [node, {"type": "null"}]} if node.get("nullable") is True else node

    return json.loads(json.dumps(document()["components"]), object_hook=convert)


def assert_conforms(value, schema):
    Draft4Validator({"allOf": [schema], "components": _components()}).validate(value)


def event_schema(event_type):
    callback = document()["paths"]["/v1/webhooks"]["post"]["callbacks"][event_type]
    return callback["{$request.body#/url}"]["post"]["requestBody"]["content"]["application/json"][
        "schema"
    ]
