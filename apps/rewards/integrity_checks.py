from collections.abc import Iterator

from django.db.models import BigIntegerField, F, OuterRef
from django.db.models.functions import Least

from apps.ledger.accounts import Kind
from apps.ledger.models import Line
from apps.ledger.services import balance_of, total_of
from apps.ledger.verification import Rule, affects, check, check_with_clock, mismatches
from apps.rewards.models import Action, Award, Campaign, Pool, RewardUser, Transaction
from apps.rewards.postings import NET_POINTS

affects(Action, "pool", "campaign", "awards__user")
affects(Transaction, "pool", "action", "action__campaign", "action__awards__user")


@check
def pools_and_campaigns_match_the_ledger() -> Iterator[Rule]:
    pools, actions = Pool.objects.all(), Action.objects.all()
    allocations = Transaction.objects.filter(pool=OuterRef("pk"), type=Transaction.Type.ALLOCATION)
    yield from mismatches(pools, "available", found=F("available"), expected=balance_of(Kind.POOL))
    yield from mismatches(
        pools, "allocated", found=F("allocated"), expected=total_of(allocations, "points")
    )
    yield from mismatches(
        pools,
        "what it has given",
        found=F("allocated") - F("available"),
        expected=total_of(actions.filter(pool=OuterRef("pk")), NET_POINTS),
    )
    yield from mismatches(
        Campaign.objects.all(),
        "distributed",
        found=F("distributed"),
        expected=total_of(actions.filter(campaign=OuterRef("pk")), NET_POINTS),
    )


@check
def reward_users_match_the_ledger() -> Iterator[Rule]:
    users, awards = RewardUser.objects.all(), Award.objects.filter(user=OuterRef("pk"))
    expectations = {
        "balance": balance_of(Kind.MEMBER),
        "debt": -balance_of(Kind.MEMBER_DEBT),
        "earned": total_of(awards, NET_POINTS),
    }
    for name, expected in expectations.items():
        yield from mismatches(users, name, found=F(name), expected=expected)


@check_with_clock
def restricted_points_are_within_balances() -> Iterator[Rule]:
    held = total_of(Award.objects.filter(user=OuterRef("pk")).restricted(), "held")
    yield from mismatches(
        RewardUser.objects.all(),
        "restricted",
        found=held,
        expected=Least(held, "balance", output_field=BigIntegerField()),
    )


@check
def actions_match_their_awards_and_entries() -> Iterator[Rule]:
    awards = Award.objects.filter(action=OuterRef("pk"))
    for name in ("points", "reversed_points"):
        yield from mismatches(
            Action.objects.all(), name, found=F(name), expected=total_of(awards, name)
        )
    credits = Line.objects.filter(entry=OuterRef("entry"), amount__gt=0)
    yield from mismatches(
        Transaction.objects.all(), "points", found=F("points"), expected=total_of(credits, "amount")
    )
