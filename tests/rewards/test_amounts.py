"""A count can have a fraction, and what an action does not use is warned of."""

from decimal import Decimal

import pytest

from apps.rewards.models import Action
from tests.rewards.calls import balance, earn, events, make_campaign, stakeholder, submit
from tests.support.api import conflict_reason, data_of, invalid_field, warned_fields
from tests.support.openapi import assert_conforms
from tests.support.rewards import new_action

pytestmark = pytest.mark.usefixtures("campaign")


@pytest.fixture
def hours(api):
    """Return the fields of an action that earns 50 points an hour."""
    id = make_campaign(api, template_id="volunteer_hours")
    return {"action_type": "volunteer", "campaign_id": id}


def test_a_fraction_of_an_hour_is_kept_and_rewarded_exactly(api, hours):
    # As floats, 0.58 * 50 is just under 29.
    sent = [1.5, 0.58, 2, 2.0, "0.1"]

    made = [earn(api, amount, **hours) for amount in sent]

    listed = data_of(api.get("/partner/actions"))[::-1]
    announced = [event["action"] for event in events(api, "action.completed")][::-1]
    for actions in (made, listed, announced):
        assert [repr(action["amount"]) for action in actions] == ["1.5", "0.58", "2", "2", "0.1"]
    assert [action["tokens_distributed"] for action in made] == [75, 29, 100, 100, 5]
    assert balance(api)["total_balance"] == 309
    assert sum(Action.objects.values_list("amount", flat=True)) == Decimal("6.18")
    for action in made:
        assert_conforms(action, {"$ref": "#/components/schemas/Action"})


def test_a_key_tells_one_fraction_from_another(api, hours):
    first = earn(api, 1.5, idempotency_key="shift", **hours)

    assert earn(api, "1.50", idempotency_key="shift", **hours) == first
    assert (
        conflict_reason(submit(api, 1.25, idempotency_key="shift", **hours))
        == "idempotency_key_reused"
    )


def test_a_long_fraction_is_rounded_with_a_warning(api, hours):
    response = submit(api, 80 / 60, **hours)

    assert (data_of(response)["amount"], warned_fields(response)) == (1.3333, ["amount"])
    for amount in (-0.5, "NaN", "1e999999", True, [1]):
        assert invalid_field(submit(api, amount, **hours)) == "amount"


def test_what_an_action_does_not_use_is_warned_of_by_its_place(api, hours):
    named = [stakeholder("volunteer", "thandi", user_first_name="Thandi")]
    renamed = [stakeholder("volunteer", "thandi", user_first_name="Tee", organization_id="school")]
    actions = [
        new_action(1, **hours) | {"stakeholders": named},
        new_action(1, **hours) | {"stakeholders": renamed, "currency": "ZAR"},
    ]

    response = api.post("/partner/actions/bulk", {"actions": actions})

    assert data_of(response)["successful"] == 2
    assert warned_fields(response) == [
        "actions[1].currency",
        "actions[1].stakeholders[0].organization_id",
        "actions[1].stakeholders",
    ]


def test_making_a_user_again_warns_of_the_details_that_differ(api):
    user = {"external_user_id": "thandi", "first_name": "Thandi", "last_name": "Dube"}

    first, again = (api.post("/partner/users", user | more) for more in ({}, {"last_name": "Zulu"}))

    assert (warned_fields(first), warned_fields(again)) == ([], ["last_name"])
