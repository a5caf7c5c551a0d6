"""Reverses awards. The pool gets all the points back at once; what a user spent becomes debt."""

from typing import Any

from django.db import transaction

from apps.core import audit
from apps.core.errors import Conflict
from apps.ledger.accounts import Kind
from apps.ledger.services import Move
from apps.rewards import balances
from apps.rewards.models import Action, ActionStatus, Award, Transaction
from apps.rewards.postings import book, find_duplicate, fingerprint_of, lock_points, move, party
from apps.rewards.shares import apportion


@transaction.atomic
def reverse_action(
    *, action: Action, percent: int, reason: str, idempotency_key: str, actor: audit.Actor
) -> Transaction:
    """Reverse `percent` of an action's original points. 100 reverses all that is left."""
    lock_points(action.tenant)
    action = Action.objects.get(pk=action.pk)
    txn = new_reversal(action, reason)
    txn.idempotency_key = idempotency_key
    txn.fingerprint = fingerprint_of(action.pk, percent)
    if earlier := find_duplicate(txn):
        return earlier
    if action.status in (ActionStatus.FAILED, ActionStatus.REVERSED):
        message = f"This action is {action.status}, so there is nothing to reverse."
        raise Conflict(message, reason=f"action_{action.status}")
    left = 100 - action.reversed_percent
    if left < percent < 100:
        raise Conflict(f"Only {left}% of this action is left.", reason="more_than_is_left")
    reverse_up_to(action, txn, part=min(100, action.reversed_percent + percent), whole=100)
    audit.record("action.reversed", action, actor=actor, points=txn.points)
    return txn


def new_reversal(action: Action, reason: str) -> Transaction:
    return Transaction(
        **action.tenant.columns,
        type=Transaction.Type.REVERSAL,
        action=action,
        pool=action.pool,
        reason=reason,
    )


def reverse_up_to(action: Action, txn: Transaction, *, part: int, whole: int) -> None:
    """Reverse points until `part / whole` of the action is reversed in all.

    The fraction is cumulative, so that parts add up to the whole. The caller holds the points lock.
    """
    txn.points = points = max(0, action.points * part // whole - action.reversed_points)
    awards = list(action.awards.all())
    due = apportion(points, [award.points - award.reversed_points for award in awards])
    txn.parties = [_claw_back(*each) for each in zip(awards, due, strict=True)]

    action.reversed_points += points
    action.reversed_percent = max(action.reversed_percent, 100 * part // whole)
    action.status = ActionStatus.REVERSED if part == whole else ActionStatus.PARTIALLY_REVERSED
    action.save()
    if part == whole:
        distributions = action.transactions.filter(type=Transaction.Type.DISTRIBUTION)
        distributions.update(status=Transaction.Status.REVERSED)
    action.pool.available += points
    action.pool.save(update_fields=["available"])
    action.campaign.distributed -= points
    action.campaign.save(update_fields=["distributed"])

    pool = Kind.POOL.of(action.pool_id)
    moves: list[Move] = []
    for each in txn.parties:
        moves += [
            move(each["tokens_clawed_back"], Kind.MEMBER.of(each["user_id"]), pool),
            move(each["debt_created"], Kind.MEMBER_DEBT.of(each["user_id"]), pool),
        ]
    book(txn, *moves)


def _claw_back(award: Award, points: int) -> dict[str, Any]:
    """Claw back this award's restricted points, then free ones, then other restricted ones."""
    user = award.user
    free = balances.balance_of(user).available
    taken = min(points, user.balance)
    restricted = user.awards.restricted()
    from_own = balances.release(restricted.filter(pk=award.pk), taken)
    balances.release(restricted.order_by("-pk"), max(0, taken - from_own - free))
    user.balance -= taken
    user.debt += points - taken
    user.earned -= points
    user.save(update_fields=["balance", "debt", "earned"])
    award.reversed_points += points
    award.save(update_fields=["reversed_points"])
    return party(
        user,
        stakeholder_type_code=award.stakeholder_type,
        restriction_type=award.restriction,
        tokens_clawed_back=taken,
        debt_created=points - taken,
    )
