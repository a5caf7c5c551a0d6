"""Null for an optional field means what leaving it out means. In a PATCH, it clears what can be."""

from copy import deepcopy

import pytest
from rest_framework import serializers

from apps.api.serializers import RequestSerializer
from tests.api import routes
from tests.rewards.calls import make_campaign, split
from tests.support.api import Api, data_of, invalid_field, new_board
from tests.support.factories import PartnerFactory
from tests.support.openapi import document, mismatches, strict_validator


def request_serializers(base=RequestSerializer):
    for subclass in base.__subclasses__():
        yield subclass
        yield from request_serializers(subclass)


def field_errors(serializer_class, data, *, is_patch):
    serializer = serializer_class(data=data, context={"is_patch": is_patch})
    serializer.is_valid()
    return serializers.as_serializer_error(serializers.ValidationError(serializer.errors))


@pytest.mark.parametrize("is_patch", [False, True])
def test_no_request_serializer_refuses_null_for_an_optional_field(db, is_patch):
    document()  # which imports every view, and so every serializer
    tried = 0

    for serializer_class in request_serializers():
        without = field_errors(serializer_class, {}, is_patch=is_patch)
        for name, field in serializer_class().fields.items():
            errors = field_errors(serializer_class, {name: None}, is_patch=is_patch)
            if field.required:
                assert name in errors, (serializer_class, name)
            else:
                assert errors == without, (serializer_class, name)
                tried += 1

    assert tried > 80


def resolved(schema):
    if "$ref" in schema:
        return document()["components"]["schemas"][schema["$ref"].rpartition("/")[2]]
    return schema


def with_nulls(value, schema):
    """Return a body with null for each optional field that it leaves out, at any depth."""
    schema = resolved(schema)
    if isinstance(value, list):
        return [with_nulls(each, schema.get("items", {})) for each in value]
    if not (isinstance(value, dict) and (properties := schema.get("properties"))):
        return deepcopy(value)
    names = value.keys() | (properties.keys() - set(schema.get("required", [])))
    return {name: with_nulls(value.get(name), properties.get(name, {})) for name in names}


def body_schema(route):
    operation = document()["paths"][route.path][route.method.lower()]
    return operation.get("requestBody", {}).get("content", {}).get("application/json", {})


@pytest.mark.slow
@pytest.mark.parametrize(
    "route",
    [r for r in routes.registered() if isinstance(r.needs, str) and r.method in ("POST", "PATCH")],
    ids=str,
)
def test_every_route_takes_nulls_as_its_document_says(route, partner):
    api, values = Api.for_partner(partner, mode=route.mode), route.sample(partner, route.mode)
    schema = body_schema(route).get("schema", {})
    sample = (route.body(values) if callable(route.body) else route.body) or {}
    body, validator = with_nulls(sample, schema), strict_validator(schema)

    response = api.send(
        route.method, route.path.format(**values), body, headers=route.headers(values)
    )

    assert response.status_code < 300, response.content
    assert "warnings" not in response.json()["meta"]
    # A sample can have faults of its own, as the bulk's has an invalid action.
    assert sorted(mismatches(validator, body)) == sorted(mismatches(validator, sample))


def test_null_gives_the_default(api):
    board = data_of(api.post("/dream-boards", new_board(payout_method=None, status=None)), 201)

    assert (board["payout_method"], board["status"]) == ("takealot_gift_card", "active")
    assert invalid_field(api.post("/dream-boards", new_board(goal_cents=None))) == "goal_cents"
    assert invalid_field(api.post("/dream-boards", new_board(colour=None))) == "colour"


def test_a_patch_of_nulls_clears_only_what_can_be_cleared(api):
    before = data_of(api.post("/dream-boards", new_board(message="Hello")), 201)
    nulls = dict.fromkeys(["message", "deadline", "status", "payout_email", "bank_account"])

    after = data_of(api.patch(f"/dream-boards/{before['id']}", nulls))

    assert after == {**before, "message": None, "updated_at": after["updated_at"]}


def test_null_for_a_list_keeps_a_templates_own_and_clears_it_in_a_patch(db):
    api = Api.for_partner(PartnerFactory(rewards_enabled=True))
    distribution = {"tiers": None, "stakeholder_splits": [split("donor", 100, is_required=None)]}
    id = make_campaign(
        api, template_id="tiered_giving", distribution=distribution, limits={"total_budget": 9}
    )
    before = data_of(api.get(f"/partner/campaigns/{id}"))
    nulls = dict.fromkeys(["name", "status", "action_types", "limits", "token_pool_id"])

    after = data_of(
        api.patch(
            f"/partner/campaigns/{id}",
            {**nulls, "distribution": {"tiers": None, "base_multiplier": None}},
        )
    )

    assert len(before["distribution"]["tiers"]) == 3
    assert before["distribution"]["stakeholder_splits"][0]["is_required"] is True
    assert after == {**before, "distribution": {**before["distribution"], "tiers": []}}


def test_null_clears_a_map_in_a_patch(db):
    api = Api.for_partner(PartnerFactory(rewards_enabled=True))
    api.post("/partner/users", {"external_user_id": "thandi", "metadata": {"till": 3}})

    assert data_of(api.patch("/partner/users/thandi", {"metadata": None}))["metadata"] == {}
