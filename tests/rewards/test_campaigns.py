from datetime import timedelta

import pytest
from django.utils import timezone

from tests.rewards.calls import earn, make_campaign, reverse, split, stakeholder, submit
from tests.support.api import conflict_reason, data_of, ids_in, invalid_field

pytestmark = pytest.mark.usefixtures("campaign")


def shares_of(action):
    return [each["tokens"] for each in action["stakeholders"]]


def test_multipliers_and_tiers_are_exact_and_an_action_is_capped(api):
    tiers = [
        {"min_amount": 50_00, "multiplier": 1.15},
        {"min_amount": 0, "max_amount": 50_00, "multiplier": 1},
    ]
    id = make_campaign(
        api,
        distribution={"base_multiplier": 2, "tiers": tiers},
        limits={"max_distribution_per_action": 300},
    )

    earned = [earn(api, cents, campaign_id=id) for cents in (49_99, 50_00, 1000_00)]

    assert [action["tokens_distributed"] for action in earned] == [99, 115, 300]
    assert data_of(api.get(f"/partner/campaigns/{id}/analytics"))["by_tier"] == [
        {"min_amount": 0, "actions": 1, "tokens": 99},
        {"min_amount": 50_00, "actions": 2, "tokens": 415},
    ]


def test_a_split_loses_no_point(api):
    id = make_campaign(api, template_id="shared_reward")
    school = {"stakeholder_type_code": "ORGANIZATION", "organization_id": "12-345"}
    a, b = stakeholder("donor", "a"), stakeholder("donor", "b")

    def shares(*stakeholders):
        return shares_of(earn(api, 13_00, campaign_id=id, stakeholders=stakeholders))

    assert shares(a, b, school) == [5, 4, 4]
    assert shares(a) == [13]
    assert shares({**a, "amount": 3}, b, school) == [3, 7, 3]
    assert invalid_field(submit(api, campaign_id=id, stakeholders=[school])) == "stakeholders"
    assert data_of(api.get("/partner/users/org:12-345"))["total_balance"] == 7


def test_the_daily_limit_resets_and_only_a_reversal_restores_the_budget(api, time_machine):
    id = make_campaign(api, limits={"daily_distribution_limit": 100, "total_budget": 150})
    first = earn(api, campaign_id=id)
    assert conflict_reason(submit(api, 1_00, campaign_id=id)) == "daily_limit_reached"

    time_machine.move_to(timezone.now() + timedelta(days=1))

    assert conflict_reason(submit(api, 51_00, campaign_id=id)) == "budget_exhausted"
    reverse(api, first, 1)
    assert submit(api, 51_00, campaign_id=id).status_code == 200


def test_a_campaign_runs_within_its_schedule(api, campaign, time_machine):
    day = str(timezone.localdate() + timedelta(days=1))
    id = make_campaign(api, schedule={"start_date": day, "end_date": day})
    seen = []

    for _ in range(3):
        seen.append(
            (
                data_of(api.get("/partner/campaigns/active"))["id"],
                submit(api, campaign_id=id).status_code,
            )
        )
        time_machine.move_to(timezone.now() + timedelta(days=1))

    assert seen == [(campaign.pk, 409), (id, 200), (campaign.pk, 409)]
    assert ids_in(api.get("/partner/campaigns?status=completed")) == [id]
    assert ids_in(api.get("/partner/campaigns?status=active")) == [campaign.pk]
    assert (
        conflict_reason(api.patch(f"/partner/campaigns/{id}", {"name": "X"}))
        == "campaign_not_active"
    )


def test_a_patch_leaves_omitted_fields_unchanged(api):
    id = make_campaign(api, template_id="tiered_giving", limits={"total_budget": 9})
    before = data_of(api.get(f"/partner/campaigns/{id}"))

    after = data_of(
        api.patch(f"/partner/campaigns/{id}", {"distribution": {"base_multiplier": 1.5}})
    )

    assert after == {**before, "distribution": {**before["distribution"], "base_multiplier": 1.5}}


@pytest.mark.parametrize(
    ("body", "field"),
    [
        (
            {"distribution": {"stakeholder_splits": [split("a", 60)]}},
            "distribution.stakeholder_splits",
        ),
        (
            {"distribution": {"stakeholder_splits": [split("a", 50)] * 2}},
            "distribution.stakeholder_splits",
        ),
        (
            {"distribution": {"tiers": [{"min_amount": 0, "multiplier": 1}] * 2}},
            "distribution.tiers",
        ),
        ({"distribution": {"base_multiplier": -1}}, "distribution.base_multiplier"),
        ({"schedule": {"end_date": "2020-01-01"}}, "schedule.end_date"),
        ({"limits": {"budget": 1}}, "limits.budget"),
        ({"limits": 5}, "limits"),
    ],
)
def test_rules_that_cannot_work_are_refused(api, body, field):
    assert invalid_field(api.post("/partner/campaigns", {"name": "Spring", **body})) == field


def test_a_patch_that_repeats_a_completed_campaign_succeeds(api):
    path = f"/partner/campaigns/{make_campaign(api, template_id='tiered_giving')}"
    done = data_of(api.patch(path, {"status": "completed"}))
    names = ("name", "status", "token_pool_id", "distribution", "limits", "schedule")

    assert data_of(api.patch(path, {name: done[name] for name in names})) == done
    assert conflict_reason(api.patch(path, {"status": "active"})) == "campaign_not_active"


def test_several_statuses_can_be_listed(api):
    draft, done = (make_campaign(api, status=status) for status in ("draft", "completed"))
    make_campaign(api)

    assert ids_in(api.get("/partner/campaigns?status=draft&status=completed")) == [done, draft]
