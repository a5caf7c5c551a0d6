"""Rewards for contributions that came through a donation link.

These run in the transaction that books the money, so nothing here refuses: a reward that cannot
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
from apps.rewards.postings import POINTS_KEPT, lock_points
from apps.rewards.shares import Stakeholder

DONOR, ORGANIZATION = "donor", "organization"
RETRY_WINDOW = timedelta(days=30)


def estimate(link: DonationLink) -> int:
    """What the giver would get now."""
    board = link.board
    campaign = _campaign(board, link.amount_cents) if board.partner.rewards_enabled else None
    if campaign is None or _obstacle(campaign, link.amount_cents):
        return 0
    points = shares.points_for(campaign, ActionType.DONATION, link.amount_cents)
    return shares.distribute(campaign, points, [Stakeholder(DONOR), *_others(campaign, board)])[0]


def earned_through(link: DonationLink) -> int:
    """What the giver has got, less reversals."""
    awards = Award.objects.filter(action__contribution__donation_link=link, stakeholder_type=DONOR)
    return int(awards.aggregate(total=Sum(POINTS_KEPT, default=0))["total"])


def reward_gift(contribution: Contribution) -> None:
    """The caller holds the board's lock."""
    link = contribution.donation_link
    if link is None or not contribution.kept_cents or not contribution.partner.rewards_enabled:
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
    campaign = _campaign(contribution.board, contribution.kept_cents)
    if campaign and (action.has_failed or not action.status):
        action.campaign, action.pool = campaign, campaign.pool
        action.amount = contribution.kept_cents
        actions.execute_action(action, [_giver(link), *_others(campaign, contribution.board)])


def reverse_refunded_part(contribution: Contribution) -> None:
    """The caller holds the board's lock. It is done even if rewards are off by now."""
    if contribution.donation_link_id is None:
        return
    lock_points(contribution.tenant)
    standing = (ActionStatus.COMPLETED, ActionStatus.PARTIALLY_REVERSED)
    for action in Action.objects.filter(contribution=contribution, status__in=standing):
        booking = reversals.new_reversal(action, "The contribution was refunded.")
        refunded = action.amount - contribution.kept_cents
        reversals.reverse_up_to(action, booking, part=refunded, whole=action.amount)


def retry_failed_rewards() -> None:
    """The giver cannot submit again, as a partner can."""
    failed = Action.objects.filter(
        status=ActionStatus.FAILED,
        contribution__status=PaymentStatus.COMPLETED,
        created_at__gt=timezone.now() - RETRY_WINDOW,
    )
    for contribution_id in failed.order_by("created_at").values_list("contribution", flat=True):
        with transaction.atomic():
            reward_gift(Contribution.objects.lock(contribution_id))


def _campaign(board: DreamBoard, amount_cents: int) -> Campaign | None:
    """The newest running one that can pay for this gift, or else the last that could not."""
    running = Campaign.objects.filter(**board.tenant.columns).running().select_related("pool")
    fitting = [
        campaign
        for campaign in running.filter(action_types__contains=[ActionType.DONATION])
        if _fits(campaign, board)
    ]
    for campaign in fitting:
        if not _obstacle(campaign, amount_cents):
            return campaign
    return fitting[-1] if fitting else None


def _fits(campaign: Campaign, board: DreamBoard) -> bool:
    splits = campaign.splits
    required = {name for name, split in splits.items() if split["is_required"]}
    present = {DONOR, *(each.type for each in _others(campaign, board))}
    return not splits or (DONOR in splits and required <= present)


def _obstacle(campaign: Campaign, amount_cents: int) -> str:
    points = shares.points_for(campaign, ActionType.DONATION, amount_cents)
    return actions.failure_reason_for(campaign, campaign.pool, points)


def _others(campaign: Campaign, board: DreamBoard) -> list[Stakeholder]:
    cause_id = board.cause.get("cause_id")
    if cause_id and ORGANIZATION in campaign.splits:
        return [Stakeholder(ORGANIZATION, users.id_of_organization(cause_id))]
    return []


def _giver(link: DonationLink) -> Stakeholder:
    """As the partner's page named them. What they typed on ours is not the partner's to see."""
    details = {
        "email": link.donor_email,
        "first_name": link.first_name,
        "last_name": link.last_name,
    }
    named = Stakeholder(DONOR, link.external_user_id, {**details, "is_from_link": True})
    user = users.find_user(link.tenant, named) or users.add_user(link.tenant, named)
    # For later months, when the link no longer holds an address.
    link.external_user_id = user.external_user_id
    link.save(update_fields=["external_user_id"])
    return Stakeholder(DONOR, user.external_user_id)
