import json

import pytest

from tests.support.api import data_of, invalid_field, new_board, warned_fields
from tests.support.factories import BANK_ACCOUNT
from tests.support.openapi import assert_conforms

CAUSE = {"cause_id": "meals", "cause_name": "School meals"}
DETAILS = {
    "amount_cents": 350_00,
    "cause_description": "Lunch for a term.\nCooked at the school.",
    "cause_image": "https://causes.example.com/meals.jpg",
}


def post_cause(api, field, cause):
    gift_type = {"gift_type": "philanthropy"} if field == "gift_data" else {}
    return api.post("/dream-boards", new_board(**gift_type, **{field: cause}))


@pytest.mark.parametrize("field", ["gift_data", "overflow_gift_data"])
def test_a_causes_details_are_kept_and_returned(api, field):
    response = post_cause(api, field, CAUSE | DETAILS)

    board = data_of(api.get(f"/dream-boards/{data_of(response, 201)['id']}"))
    (event,) = data_of(api.get("/events?type=dreamboard.created"))
    assert board[field] == event["data"]["dream_board"][field] == CAUSE | DETAILS
    assert warned_fields(response) == []
    assert_conforms(board, {"$ref": "#/components/schemas/DreamBoard"})


@pytest.mark.parametrize("field", ["gift_data", "overflow_gift_data"])
def test_a_detail_that_cannot_be_kept_is_warned_of_and_null_is_left_out(api, field):
    unusable = {"amount_cents": "R350", "cause_description": "x" * 2001, "cause_image": "a.jpg"}

    for details, warned in [
        (unusable, DETAILS),
        ({name: {"value": [1]} for name in DETAILS}, DETAILS),
        (dict.fromkeys(DETAILS), []),
    ]:
        response = post_cause(api, field, CAUSE | details)
        assert data_of(response, 201)[field] == CAUSE
        assert warned_fields(response) == [f"{field}.{name}" for name in warned]


def test_an_unknown_key_is_warned_of_with_the_closest_known_one(api):
    product = new_board()["gift_data"]
    body = new_board(
        gift_data={**product, "productImage": "https://shop.example.com/a.jpg"},
        overflow_gift_data={**CAUSE, "colour": "green"},
    )

    first, replay = (
        api.post("/dream-boards", body, headers={"Idempotency-Key": "once"}) for _ in range(2)
    )

    assert data_of(first, 201)["gift_data"] == product
    assert warned_fields(replay) == ["gift_data.productImage", "overflow_gift_data.colour"]
    assert "Did you mean `product_image`?" in first.json()["meta"]["warnings"][0]["message"]


def test_an_error_for_a_missing_key_warns_of_its_misspelling(api):
    response = post_cause(api, "overflow_gift_data", {"cause_id": "meals", "causeName": "Meals"})

    assert invalid_field(response) == "overflow_gift_data.cause_name"
    assert warned_fields(response) == ["overflow_gift_data.causeName"]


def test_a_key_that_is_sent_twice_is_warned_of(api):
    body = b'{"goal_cents": 1, ' + json.dumps(new_board(goal_cents=900_00))[1:].encode()

    response = api.post("/dream-boards", body)

    assert data_of(response, 201)["goal_cents"] == 900_00
    assert warned_fields(response) == ["goal_cents"]


def test_a_branch_code_that_the_banks_own_replaces_is_warned_of(api):
    def post(account):
        return api.post(
            "/dream-boards", new_board(payout_method="bank_transfer", bank_account=account)
        )

    assert warned_fields(post(BANK_ACCOUNT)) == []
    assert warned_fields(post({**BANK_ACCOUNT, "branch_code": "123456"})) == [
        "bank_account.branch_code"
    ]
