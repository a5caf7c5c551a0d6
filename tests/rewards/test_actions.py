from datetime import timedelta

import pytest
from django.utils import timezone

from apps.rewards.models import Action, PoolRequest, RewardUser
from tests.api.routes import rewards as routes
from tests.rewards.calls import (
    balance,
    earn,
    events,
    make_campaign,
    reverse,
    spend,
    split,
    stakeholder,
    submit,
)
from tests.support.api import conflict_reason, data_of, error_of, ids_in, invalid_field
from tests.support.openapi import assert_conforms, event_schema
from tests.support.rewards import new_action
from tests.support.running import assert_books_in_order
from tests.support.staff import Staff

pytestmark = pytest.mark.usefixtures("campaign")


def test_every_route_is_forbidden_while_rewards_are_off(api, partner):
    partner.rewards_enabled = False
    partner.save()

    refusals = {
        error_of(route.call(api, {"id": "any"}), 403)["details"]["reason"]
        for route in routes.ROUTES
    }

    assert refusals == {"rewards_not_enabled"}


def test_an_action_gives_points_in_a_balanced_transaction_and_records_events(api):
    action = earn(api, 150_99, action_type="DONATION", metadata={"till": 3})

    booked = data_of(api.get(f"/partner/transactions/{action['transaction_ids'][0]}"))
    assert (action["status"], action["tokens_distributed"]) == ("completed", 150)
    assert [
        (e["account"], e["partner_user_id"], e["debit"], e["credit"]) for e in booked["entries"]
    ] == [
        ("pool", None, 150, 0),
        ("user", "thandi", 0, 150),
    ]
    assert (booked["is_balanced"], booked["object"]) == (True, "reward_transaction")
    assert events(api, "action.completed") == [{"action": action}]
    assert events(api, "transaction.completed")[0] == {"transaction": booked}
    for event in data_of(api.get("/events")):
        assert_conforms(event, event_schema(event["type"]))


def test_hours_are_counted_and_not_cents(api):
    campaign_id = make_campaign(api, template_id="VOLUNTEER_HOURS")

    action = earn(api, 3, action_type="volunteer", campaign_id=campaign_id)

    assert (action["tokens_distributed"], action["currency"]) == (150, None)


def test_an_idempotency_key_replays_its_action_and_no_other(api):
    first, again = (earn(api, idempotency_key="k") for _ in range(2))

    assert first == again
    assert conflict_reason(submit(api, 200_00, idempotency_key="k")) == "idempotency_key_reused"
    assert balance(api)["total_balance"] == 100


@pytest.mark.parametrize("headers", [{}, {"Idempotency-Key": "h"}])
def test_a_short_pool_is_a_402_that_the_same_key_can_retry(api, headers):
    body = new_action(1001_00)

    for _ in range(2):
        error = error_of(api.post("/partner/actions/submit", body, headers=headers), 402)

    assert (error["code"], error["details"]["reason"]) == ("conflict", "insufficient_pool_balance")
    assert [e["action"]["id"] for e in events(api, "action.failed")] == [
        error["details"]["action_id"]
    ]
    assert not RewardUser.objects.exists()
    api.post("/partner/token-pools/request", {"amount": 1, "reason": "One short"})
    Staff("finance").do(PoolRequest.objects.get(), "approve")
    done = data_of(api.post("/partner/actions/submit", body, headers=headers))
    assert (done["id"], done["tokens_distributed"]) == (error["details"]["action_id"], 1001)
    assert len(ids_in(api.get("/partner/token-pools?status=DEPLETED"))) == 1


@pytest.mark.parametrize(
    ("changes", "field"),
    [
        ({"amount": -1}, "amount"),
        ({"amount": 1.5}, "amount"),
        ({"currency": "MYR"}, "currency"),
        ({"action_type": "bribe"}, "action_type"),
        ({"campaign_id": "cmp_none"}, "campaign_id"),
        ({"token_pool_id": "pool_none"}, "token_pool_id"),
        ({"auto_create_users": False}, "stakeholders[0].partner_user_id"),
        ({"stakeholders": []}, "stakeholders"),
        ({"stakeholders": [stakeholder("donor", "a/b")]}, "stakeholders[0].partner_user_id"),
        ({"stakeholders": [stakeholder("donor", "a", amount=101)]}, "stakeholders"),
        ({"metadata": {"a": "x" * 4000}}, "metadata"),
    ],
)
def test_a_bad_action_names_its_field_and_leaves_nothing(api, changes, field):
    assert invalid_field(api.post("/partner/actions/submit", new_action() | changes)) == field
    assert not Action.objects.exists()


def test_another_modes_campaign_and_pool_cannot_be_used(sandbox_api, campaign):
    assert invalid_field(submit(sandbox_api, campaign_id=campaign.pk)) == "campaign_id"
    assert invalid_field(submit(sandbox_api, token_pool_id=campaign.pool_id)) == "token_pool_id"


def test_bulk_returns_a_result_for_each_action_in_order(api):
    good = new_action(600_00)

    outcome = data_of(
        api.post(
            "/partner/actions/bulk",
            {"actions": [good, new_action(600_00), 7, new_action(-1), good]},
        )
    )

    assert (outcome["successful"], outcome["failed"]) == (2, 3)
    assert [r["error"] and r["error"]["code"] for r in outcome["results"]] == [
        None, "conflict", "validation_error", "validation_error", None,
    ]  # fmt: skip
    assert balance(api)["total_balance"] == 600
    assert invalid_field(api.post("/partner/actions/bulk", {"actions": [good] * 101})) == "actions"


def test_parts_of_a_reversal_add_up_to_the_whole(api):
    action = earn(api, 10_00)

    parts = [data_of(reverse(api, action, 33, key))["tokens_clawed_back"] for key in "abbc"]

    assert parts == [3, 3, 3, 3]
    assert balance(api)["total_balance"] == 1
    assert conflict_reason(reverse(api, action, 2)) == "more_than_is_left"
    assert conflict_reason(reverse(api, action, 1, "a")) == "idempotency_key_reused"
    assert data_of(reverse(api, action, 1))["tokens_clawed_back"] == 1
    assert conflict_reason(reverse(api, action)) == "action_reversed"


def test_spent_points_become_a_debt_that_later_earnings_pay_off(api, campaign):
    action = earn(api, 100_00)
    assert spend(api, 70).status_code == 201

    reversal = data_of(reverse(api, action))

    assert (reversal["tokens_clawed_back"], reversal["debts_created"]) == (30, 70)
    assert data_of(api.get(f"/partner/token-pools/{campaign.pool_id}/balance"))["available"] == 1000
    assert [earn(api, 50_00)["stakeholders"][0]["debt_repaid"] for _ in range(2)] == [50, 20]
    assert (balance(api)["total_balance"], balance(api)["debt"]) == (30, 0)


def test_restricted_points_are_spendable_only_once_vested_or_as_a_donation(api, time_machine):
    splits = [
        split("donor", 60, vesting_days=30),
        split("friend", 40, restriction_type="donation_only"),
    ]
    campaign_id = make_campaign(api, distribution={"stakeholder_splits": splits})
    earn(
        api,
        campaign_id=campaign_id,
        stakeholders=[stakeholder("donor", "thandi"), stakeholder("friend", "thandi")],
    )
    earn(api, 5_00)

    held = balance(api)

    assert [held[f"{n}_balance"] for n in ("total", "available", "restricted", "vesting")] == [
        105,
        5,
        100,
        60,
    ]
    assert conflict_reason(spend(api, 6)) == "insufficient_balance"
    assert conflict_reason(spend(api, 46, is_donation=True)) == "insufficient_balance"
    assert spend(api, 30, is_donation=True).status_code == 201
    time_machine.move_to(timezone.now() + timedelta(days=30, seconds=1))
    assert balance(api)["available_balance"] == 65
    assert balance(api)["balance_by_restriction"] == [
        {"restriction_type": "donation_only", "amount": 10, "available_at": None}
    ]


def test_users_are_made_once_found_and_changed(api):
    new = {"external_user_id": "auth0|z.1", "email": " Zoe@Example.com", "first_name": "Zoë"}
    created = data_of(api.post("/partner/users", new), 201)
    earn(api, user="other")

    assert data_of(api.post("/partner/users", {**new, "first_name": "X"})) == created
    assert ids_in(api.get("/partner/users?search=ZO%C3%AB+example")) == [created["id"]]
    action = earn(
        api, stakeholders=[{"stakeholder_type_code": "donor", "user_email": "zoe@example.com"}]
    )
    assert ids_in(api.get("/partner/users/auth0%7Cz.1/transactions")) == [action["id"]]
    changed = data_of(api.patch("/partner/users/auth0%7Cz.1", {"email": None}))
    assert (changed["email"], changed["first_name"], changed["total_balance"]) == (None, "Zoë", 100)


def test_points_that_vest_after_a_check_of_the_books_can_be_spent_with_no_difference(
    api, time_machine
):
    splits = [split("donor", 100, vesting_days=30)]
    earn(api, campaign_id=make_campaign(api, distribution={"stakeholder_splits": splits}))
    assert_books_in_order()
    time_machine.move_to(timezone.now() + timedelta(days=31))

    assert spend(api, 100).status_code == 201

    assert_books_in_order()
