import random
from collections import Counter
from datetime import timedelta
from functools import partial

import pytest
from django.db.models import Sum
from django.utils import timezone
from hypothesis import given, seed, settings
from hypothesis import strategies as st

from apps.ledger.verification import differences
from apps.rewards.models import Action, Award, Campaign, Pool, RewardUser
from apps.rewards.shares import apportion
from tests.rewards.calls import (
    balance,
    earn,
    make_campaign,
    reverse,
    spend,
    split,
    stakeholder,
    submit,
)
from tests.support.rewards import new_action, with_rewards
from tests.support.running import race

pytestmark = pytest.mark.slow

PEOPLE = ["a", "b", "c"]


@seed(2027)
@settings(max_examples=100, database=None, deadline=None)
@given(st.integers(0, 10**12), st.lists(st.integers(0, 100), min_size=1, max_size=8).filter(any))
def test_shares_add_up_and_are_within_a_point_of_exact(total, weights):
    parts = apportion(total, weights)

    assert sum(parts) == total
    assert all(
        abs(p * sum(weights) - total * w) < sum(weights)
        for p, w in zip(parts, weights, strict=True)
    )


@pytest.mark.parametrize("rng", [random.Random(n) for n in range(2)])
def test_points_are_conserved_over_random_actions_and_reversals(api, campaign, rng, time_machine):
    splits = [
        split("x", 33),
        split("y", 33, vesting_days=3),
        split("z", 34, restriction_type="donation_only"),
    ]
    id = make_campaign(api, distribution={"base_multiplier": 1.37, "stakeholder_splits": splits})
    done, net, spent, seen = [], Counter(), Counter(), Counter()

    for _ in range(70):
        step, person = (
            rng.choice(["earn", "earn", "reverse", "spend", "spend"]),
            rng.choice(PEOPLE),
        )
        if step == "earn" or not done:
            stakeholders = [stakeholder(kind, rng.choice(PEOPLE)) for kind in "xxyz"]
            if (
                action := submit(
                    api, rng.randint(0, 110_00), campaign_id=id, stakeholders=stakeholders
                )
                .json()
                .get("data")
            ):
                done.append(action)
                for each in action["stakeholders"]:
                    net[each["partner_user_id"]] += each["tokens"]
                    seen["repaid"] += each["debt_repaid"]
        elif step == "reverse":
            reversal = reverse(api, rng.choice(done), rng.choice([7, 50, 100, 100])).json()
            for each in reversal.get("data", {}).get("stakeholders", []):
                net[each["partner_user_id"]] -= each["tokens_clawed_back"] + each["debt_created"]
        elif user := RewardUser.objects.filter(external_user_id=person, balance__gt=0).first():
            amount = (
                balance(api, person)["available_balance"] + rng.choice([0, 0, 5]) or user.balance
            )
            if spend(api, amount, person, is_donation=rng.random() < 0.7).status_code == 201:
                spent[person] += amount
        time_machine.move_to(timezone.now() + timedelta(days=1))

        assert Pool.objects.get().available + net.total() == 1000
        for user in RewardUser.objects.all():
            assert (
                user.balance - user.debt
                == net[user.external_user_id] - spent[user.external_user_id]
            )
            assert sum(award.held for award in user.awards.restricted()) <= user.balance

    assert seen["repaid"] > 0, "This seed never made a debt and paid it"


@pytest.mark.parametrize(
    ("model", "field"),
    [
        (Pool, "allocated"),
        (Campaign, "distributed"),
        (RewardUser, "balance"),
        (Action, "points"),
        (Award, "held"),
    ],
)
def test_verify_books_notices_a_wrong_total(api, partner, model, field):
    with_rewards(partner)
    earn(api)

    model.objects.update(**{field: 2_000_000})

    assert list(differences()) != []


@pytest.mark.django_db(transaction=True)
@pytest.mark.parametrize(
    ("limits", "rand", "refused"), [({}, 300, 402), ({"daily_distribution_limit": 100}, 30, 409)]
)
def test_a_race_gets_exactly_what_the_pool_or_the_day_allows(api, campaign, limits, rand, refused):
    id = make_campaign(api, limits=limits)

    responses = race(
        *[partial(submit, api, rand * 100, f"user-{n % 3}", campaign_id=id) for n in range(12)]
    )

    assert Counter(response.status_code for response in responses) == {200: 3, refused: 9}
    assert Pool.objects.get().available == 1000 - 3 * rand


@pytest.mark.django_db(transaction=True)
def test_racing_copies_act_once_and_batches_do_not_deadlock(api, campaign):
    action = earn(api)
    batches = [{"actions": [new_action(1_00, user) for user in order]} for order in ("abc", "cba")]

    responses = race(
        *[partial(submit, api, idempotency_key="same")] * 3,
        *[partial(reverse, api, action, 40, "same")] * 3,
        *[
            partial(api.post, "/partner/actions/bulk", b, headers={"Idempotency-Key": str(n)})
            for n, b in enumerate(batches)
        ],
    )

    assert [response.status_code for response in responses] == [200] * 8
    assert RewardUser.objects.aggregate(total=Sum("balance"))["total"] == 100 + 100 - 40 + 6
