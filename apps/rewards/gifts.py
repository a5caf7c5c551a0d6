"""Rewards for contributions that came through a donation link.

These run in the transaction that books the money, so nothing here raises: a reward that cannot
be given is a failed action, which is tried again later.
"""

from datetime import timedelta

from django.db import transaction
from django.db.models import Sum
from django.utils import timezone

from apps.boards.models import DreamBoard
from apps.contributions.models import Contribution, DonationLink, PaymentStatus
from apps.rewards import actions, reversals, shares, users
from apps.rewards.campaigns import default_campaign
from apps.rewards.models import Action, ActionStatus, ActionType, Award, Campaign
from apps.rewards.postings import NET_POINTS, lock_points
from apps.rewards.shares import Stakeholder

DONOR, ORGANIZATION = "donor", "organization"
RETRY_WINDOW = timedelta(days=30)


def estimate(link: DonationLink) -> int:
    """Return the points that the giver would get now."""
    board = link.board
    campaign = _choose_campaign(board, link.amount_cents) if board.partner.rewards_enabled else None
    if campaign is None or _failure_reason(campaign, link.amount_cents):
        return 0
    points = shares.points_for(campaign, ActionType.DONATION, link.amount_cents)
    return shares.distribute(
        campaign, points, [Stakeholder(DONOR), *_other_stakeholders(campaign, board)]
    )[0]


def points_earned(link: DonationLink) -> int:
    """Return the points that the giver has earned through a link, less reversals."""
    awards = Award.objects.filter(action__contribution__donation_link=link, stakeholder_type=DONOR)
    return int(awards.aggregate(total=Sum(NET_POINTS, default=0))["total"])


def reward_gift(contribution: Contribution) -> None:
    """Award points for a contribution made through a link. The caller holds the board's lock."""
    link = contribution.donation_link
    if (
        link is None
        or not contribution.unrefunded_cents
        or not contribution.partner.rewards_enabled
    ):
        return
    tenant = contribution.tenant
    lock_points(tenant)
    default_campaign(tenant)  # makes it, if this is the tenant's first reward
    action = Action.objects.filter(contribution=contribution).first() or Action(
        **tenant.columns,
        contribution=contribution,
        action_type=ActionType.DONATION,
        currency=contribution.currency,
        metadata={"donation_link_id": link.pk, "referral_code": link.referral_code or None},
    )
    campaign = _choose_campaign(contribution.board, contribution.unrefunded_cents)
    if campaign and (action.has_failed or not action.status):
        action.campaign, action.pool = campaign, campaign.pool
        action.amount = contribution.unrefunded_cents
        actions.execute_action(
            action, [_giver(link), *_other_stakeholders(campaign, contribution.board)]
        )


def reverse_refunded_part(contribution: Contribution) -> None:
    """Reverse the points for a contribution's refunded part, even if rewards are now off.

    The caller holds the board's lock.
    """
    if contribution.donation_link_id is None:
        return
    lock_points(contribution.tenant)
    reversible = (ActionStatus.COMPLETED, ActionStatus.PARTIALLY_REVERSED)
    for action in Action.objects.filter(contribution=contribution, status__in=reversible):
        txn = reversals.new_reversal(action, "The contribution was refunded.")
        cents = int(action.amount)
        reversals.reverse_up_to(
            action, txn, part=cents - contribution.unrefunded_cents, whole=cents
        )


def retry_failed_rewards() -> None:
    """Retry contributions' recent failed rewards. Unlike a partner, a giver cannot resubmit."""
    failed = Action.objects.filter(
        status=ActionStatus.FAILED,
        contribution__status=PaymentStatus.COMPLETED,
        created_at__gt=timezone.now() - RETRY_WINDOW,
    )
    for contribution_id in failed.order_by("created_at").values_list("contribution", flat=True):
        with transaction.atomic():
            reward_gift(Contribution.objects.lock(contribution_id))


def _choose_campaign(board: DreamBoard, amount_cents: int) -> Campaign | None:
    """Return the newest running campaign that can pay for this gift, else the last that cannot."""
    running = Campaign.objects.filter(**board.tenant.columns).running().select_related("pool")
    eligible = [
        campaign
        for campaign in running.filter(action_types__contains=[ActionType.DONATION])
        if _is_eligible(campaign, board)
    ]
    for campaign in eligible:
        if not _failure_reason(campaign, amount_cents):
            return campaign
    return eligible[-1] if eligible else None


def _is_eligible(campaign: Campaign, board: DreamBoard) -> bool:
    splits = campaign.splits
    required = {name for name, split in splits.items() if split["is_required"]}
    present = {DONOR, *(each.type for each in _other_stakeholders(campaign, board))}
    return not splits or (DONOR in splits and required <= present)


def _failure_reason(campaign: Campaign, amount_cents: int) -> str:
    points = shares.points_for(campaign, ActionType.DONATION, amount_cents)
    return actions.failure_reason_for(campaign, campaign.pool, points)


def _other_stakeholders(campaign: Campaign, board: DreamBoard) -> list[Stakeholder]:
    cause_id = board.cause.get("cause_id")
    if cause_id and ORGANIZATION in campaign.splits:
        return [Stakeholder(ORGANIZATION, users.organization_user_id(cause_id))]
    return []


def _giver(link: DonationLink) -> Stakeholder:
    """Find or create the donor from the details that the partner's page gave.

    What the donor typed on our page is not the partner's to see.
    """
    details = {
        "email": link.donor_email,
        "first_name": link.first_name,
        "last_name": link.last_name,
    }
    donor = Stakeholder(DONOR, link.external_user_id, {**details, "is_from_link": True})
    user = users.find_user(link.tenant, donor) or users.add_user(link.tenant, donor)
    # For later months, when the link no longer holds an address.
    link.external_user_id = user.external_user_id
    link.save(update_fields=["external_user_id"])
    return Stakeholder(DONOR, user.external_user_id)
