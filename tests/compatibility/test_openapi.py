import copy
import json
import os

import pytest

from tests.compatibility.breaking import breaking_changes
from tests.support.openapi import COMMITTED


def test_the_api_breaks_no_client_of_the_committed_document(client, db):
    current = client.get("/v1/openapi.json").json()
    current["servers"] = [{"url": "/"}]

    assert list(breaking_changes(json.loads(COMMITTED.read_text()), current)) == []

    if os.environ.get("UPDATE_OPENAPI"):
        COMMITTED.write_text(json.dumps(current, indent=1, ensure_ascii=False) + "\n")
    is_up_to_date = json.loads(COMMITTED.read_text()) == current
    assert is_up_to_date, "Run: UPDATE_OPENAPI=1 bin/test tests/compatibility/test_openapi.py"


def or_null(name):
    return {"oneOf": [{"$ref": f"#/components/schemas/{each}"} for each in (name, "Null")]}


def breaking_changes_after(edit):
    old = json.loads(COMMITTED.read_text())
    new = copy.deepcopy(old)
    edit(new["paths"], new["components"]["schemas"])
    return list(breaking_changes(old, new))


@pytest.mark.parametrize(
    ("edit", "expected"),
    [
        (lambda p, s: p.pop("/v1/payouts/pending"), "GET /v1/payouts/pending is gone"),
        (
            lambda p, s: s["Payout"]["properties"].pop("net_cents"),
            "payout.ready.data.payout.net_cents is gone",
        ),
        (lambda p, s: s["Payout"]["properties"]["net_cents"].update(type="string"), "another type"),
        (
            lambda p, s: s["Payout"]["properties"]["net_cents"].update(nullable=True),
            "can now be null",
        ),
        (
            lambda p, s: s["DreamBoard"]["properties"].update(status=or_null("BoardStatus")),
            "status can now be null",
        ),
        (
            lambda p, s: s["NewDreamBoard"]["properties"]["bank_account"]["oneOf"].pop(),
            "bank_account no longer takes null",
        ),
        (lambda p, s: s["BulkError"]["properties"].pop("code"), "error.code is gone"),
        (lambda p, s: s["Payout"]["required"].remove("net_cents"), "no longer always there"),
        (lambda p, s: s["NewDreamBoard"]["required"].append("message"), "message is now required"),
        (lambda p, s: s["NewDreamBoard"]["properties"]["goal_cents"].update(minimum=2), "stricter"),
        (lambda p, s: s["GiftType"]["enum"].remove("custom"), "has lost values"),
        (lambda p, s: s["Product"]["properties"].pop("product_url"), "one of its shapes"),
        (lambda p, s: p["/v1/payouts"]["get"]["parameters"].pop(), "is gone"),
        (
            lambda p, s: p["/v1/payouts"]["get"].update(description="Scope: `other`"),
            "another scope",
        ),
        (
            lambda p, s: p["/v1/webhooks"]["post"]["callbacks"].pop("pot.funded"),
            "pot.funded is gone",
        ),
        (lambda p, s: p["/v1/webhooks"]["post"]["responses"].pop("201"), "no longer answers 201"),
    ],
)
def test_a_breaking_change_is_detected(edit, expected):
    assert any(expected in line for line in breaking_changes_after(edit))


def test_additions_are_not_breaking_changes():
    def add(paths, schemas):
        paths["/v1/new"] = paths["/v1/payouts"]
        schemas["GiftType"]["enum"].append("experience")
        schemas["Payout"]["properties"]["note"] = schemas["NewDreamBoard"]["properties"]["note"] = {
            "type": "string"
        }
        schemas["Payout"]["required"].append("note")
        schemas["NewDreamBoard"]["properties"]["goal_cents"]["maximum"] *= 2

    assert breaking_changes_after(add) == []


def test_giving_a_type_to_a_field_that_took_anything_is_a_break():
    old, new = (json.loads(COMMITTED.read_text()) for _ in range(2))
    old["components"]["schemas"]["NewDreamBoard"]["properties"]["child_name"] = {}

    assert any("child_name has another type" in each for each in breaking_changes(old, new))
