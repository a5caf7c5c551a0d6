"""Awards points for actions: all that an action earns, or none."""

from collections.abc import Sequence
from datetime import timedelta
from decimal import Decimal
from typing import Any

from django.db import transaction
from django.utils import timezone

from apps.core.errors import field_error
from apps.ledger.accounts import Kind
from apps.ledger.services import Move
from apps.partners.tenants import Tenant
from apps.rewards import shares, users
from apps.rewards.amounts import plain_number
from apps.rewards.campaigns import default_campaign
from apps.rewards.event_types import ACTION_COMPLETED, ACTION_FAILED
from apps.rewards.models import (
    Action,
    ActionStatus,
    Award,
    Campaign,
    Pool,
    Restriction,
    RewardUser,
    Transaction,
)
from apps.rewards.pools import get_pool
from apps.rewards.postings import (
    book,
    fingerprint_of,
    lock_points,
    move,
    party,
    require_same_fingerprint,
)
from apps.rewards.shares import Stakeholder


@transaction.atomic
def submit_action(
    *,
    tenant: Tenant,
    idempotency_key: str,
    action_type: str,
    amount: Decimal | int,
    stakeholders: Sequence[Stakeholder],
    currency: str = "",
    campaign_id: str = "",
    token_pool_id: str = "",
    auto_create_users: bool = True,
    metadata: dict[str, Any] | None = None,
) -> Action:
    """Record an action and award its points, once for each idempotency key.

    A short pool or a limit gives a failed action, which the same key can retry.
    """
    lock_points(tenant)
    fields = {
        "action_type": action_type,
        "amount": amount,
        "currency": currency,
        "metadata": metadata or {},
    }
    as_sent = {**fields, "amount": plain_number(amount)}
    fingerprint = fingerprint_of(as_sent, stakeholders, campaign_id, token_pool_id)
    key = {**tenant.columns, "idempotency_key": idempotency_key}
    action = Action.objects.filter(**key).exclude(idempotency_key="").first() or Action(**key)
    if action.status and not action.has_failed:
        require_same_fingerprint(action, fingerprint)
        return action
    for name, value in {**fields, "fingerprint": fingerprint}.items():
        setattr(action, name, value)
    action.campaign = _campaign(tenant, campaign_id, action_type)
    action.pool = get_pool(tenant, token_pool_id) if token_pool_id else action.campaign.pool
    for position, each in enumerate(stakeholders):
        if not auto_create_users and users.find_user(tenant, each) is None:
            raise field_error(f"stakeholders[{position}].partner_user_id", "There is no such user.")
    return execute_action(action, stakeholders)


def failure_reason_for(campaign: Campaign, pool: Pool, points: int) -> str:
    """Return why the campaign cannot award these points from the pool, or "" if it can."""
    daily_limit, budget = campaign.daily_distribution_limit, campaign.total_budget
    if not campaign.is_running:
        return Action.Failure.NOT_ACTIVE
    if budget is not None and campaign.distributed + points > budget:
        return Action.Failure.BUDGET
    if daily_limit is not None and campaign.distributed_today + points > daily_limit:
        return Action.Failure.DAILY_LIMIT
    return Action.Failure.POOL_SHORT if points > pool.available else ""


def execute_action(action: Action, stakeholders: Sequence[Stakeholder]) -> Action:
    """Award an action's points, or save it as failed.

    The caller holds the points lock, and has read the action's campaign and pool under it.
    """
    earned = shares.points_for(action.campaign, action.action_type, action.amount)
    parts = shares.distribute(action.campaign, earned, stakeholders)
    if reason := failure_reason_for(action.campaign, action.pool, sum(parts)):
        is_new_failure = reason != action.failure_reason
        action.status, action.failure_reason = ActionStatus.FAILED, reason
        action.save()
        if is_new_failure:
            ACTION_FAILED.record(action=action)
        return action
    tier = shares.tier_of(action.campaign, action.amount)
    action.tier_min_amount = tier["min_amount"] if tier else None
    action.status, action.failure_reason = ActionStatus.COMPLETED, ""
    # One that failed before counts on the day that it succeeds.
    action.points, action.created_at = sum(parts), timezone.now()
    action.save()
    awards = [_award(action, *each) for each in zip(stakeholders, parts, strict=True)]
    if action.points:
        _pay_from_pool(action, awards)
    ACTION_COMPLETED.record(action=action)
    return action


def _campaign(tenant: Tenant, campaign_id: str, action_type: str) -> Campaign:
    own = Campaign.objects.filter(**tenant.columns).select_related("pool")
    campaign = own.filter(pk=campaign_id).first() if campaign_id else default_campaign(tenant)
    if campaign is None:
        raise field_error("campaign_id", "There is no such campaign for this partner in this mode.")
    if action_type not in campaign.action_types:
        raise field_error(
            "action_type", f"This campaign rewards: {', '.join(campaign.action_types)}."
        )
    return campaign


def _award(action: Action, stakeholder: Stakeholder, points: int) -> Award:
    # Read afresh for each share, since one user can have two.
    user = users.find_user(action.tenant, stakeholder) or users.add_user(action.tenant, stakeholder)
    repaid = _credit(user, points)
    split = action.campaign.splits.get(stakeholder.type, {})
    restriction, days = split.get("restriction_type", Restriction.NONE), split.get("vesting_days")
    return action.awards.create(
        user=user,
        stakeholder_type=stakeholder.type,
        metadata=stakeholder.metadata,
        points=points,
        debt_repaid=repaid,
        restriction=restriction,
        held=0 if restriction == Restriction.NONE else points - repaid,
        available_at=action.created_at + timedelta(days=days) if days else None,
    )


def _credit(user: RewardUser, points: int) -> int:
    """Add points to a user's balance, and return the part that paid off their debt."""
    repaid = min(user.debt, points)
    user.debt -= repaid
    user.balance += points - repaid
    user.earned += points
    user.save(update_fields=["debt", "balance", "earned"])
    return repaid


def _pay_from_pool(action: Action, awards: list[Award]) -> None:
    pool, campaign = action.pool, action.campaign
    pool.available -= action.points
    pool.save(update_fields=["available"])
    campaign.distributed += action.points
    campaign.distributed_on_last_day = campaign.distributed_today + action.points
    campaign.last_day = timezone.localdate()
    campaign.save(update_fields=["distributed", "distributed_on_last_day", "last_day"])
    source = Kind.POOL.of(pool.pk)
    moves: list[Move] = []
    for award in awards:
        moves += [
            move(award.debt_repaid, source, Kind.MEMBER_DEBT.of(award.user_id)),
            move(award.points - award.debt_repaid, source, Kind.MEMBER.of(award.user_id)),
        ]
    txn = Transaction(
        **action.tenant.columns,
        type=Transaction.Type.DISTRIBUTION,
        action=action,
        pool=pool,
        points=action.points,
        parties=[party(award.user, restriction_type=award.restriction) for award in awards],
    )
    book(txn, *moves)
