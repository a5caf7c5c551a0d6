from copy import deepcopy
from datetime import datetime
from itertools import pairwise
from typing import Any

from django.db import transaction

from apps.core import audit
from apps.core.errors import Conflict, field_error
from apps.partners.tenants import Tenant
from apps.rewards.models import ActionType, Campaign, Restriction
from apps.rewards.pools import default_pool
from apps.rewards.postings import lock_points


def _split(stakeholder_type: str, percentage: int, *, is_required: bool) -> dict[str, Any]:
    return {
        "stakeholder_type_id": stakeholder_type,
        "percentage": percentage,
        "is_required": is_required,
        "split_mode": "equal",
        "restriction_type": Restriction.NONE.value,
        "vesting_days": None,
    }


# Where a new campaign starts from. Whatever the partner sends replaces the same part here.
TEMPLATES: dict[str, dict[str, Any]] = {
    Campaign.Template.STANDARD: {"action_types": ActionType.values},
    Campaign.Template.REWARD_MULTIPLIER: {"action_types": ["donation"], "base_multiplier": 2},
    Campaign.Template.TIERED_GIVING: {
        "action_types": ["donation"],
        "tiers": [
            {"min_amount": 0, "max_amount": 200_00, "multiplier": 1},
            {"min_amount": 200_00, "max_amount": 500_00, "multiplier": 1.5},
            {"min_amount": 500_00, "max_amount": None, "multiplier": 2},
        ],
    },
    Campaign.Template.SHARED_REWARD: {
        "action_types": ["donation"],
        "stakeholder_splits": [
            _split("donor", 70, is_required=True),
            _split("organization", 30, is_required=False),
        ],
    },
    Campaign.Template.VOLUNTEER_HOURS: {"action_types": ["volunteer"], "base_multiplier": 50},
}


def default_campaign(tenant: Tenant) -> Campaign:
    """Return the tenant's default campaign, creating it with an empty pool on first use."""
    defaults = {
        "name": "Everyday rewards",
        "action_types": ActionType.values,
        "pool": lambda: default_pool(tenant),
    }
    return Campaign.objects.get_or_create(**tenant.columns, is_default=True, defaults=defaults)[0]


@transaction.atomic
def create_campaign(*, tenant: Tenant, actor: audit.Actor, **fields: Any) -> Campaign:
    """Create a campaign from its template, overridden by the given fields."""
    lock_points(tenant)
    template = deepcopy(TEMPLATES[fields.get("template_id", Campaign.Template.STANDARD)])
    campaign = Campaign(**tenant.columns, **{"pool": default_pool(tenant), **template, **fields})
    _validate(campaign)
    campaign.save()
    audit.record("campaign.created", campaign, actor=actor)
    return campaign


@transaction.atomic
def update_campaign(*, campaign: Campaign, actor: audit.Actor, **changes: Any) -> Campaign:
    lock_points(campaign.tenant)
    campaign.refresh_from_db()
    if campaign.current_status == Campaign.Status.COMPLETED:
        if all(_is_current(campaign, name, value) for name, value in changes.items()):
            return campaign
        raise Conflict("A completed campaign cannot be changed.", reason="campaign_not_active")
    for name, value in changes.items():
        setattr(campaign, name, value)
    _validate(campaign)
    campaign.save()
    audit.record("campaign.changed", campaign, actor=actor, fields=sorted(changes))
    return campaign


def _is_current(campaign: Campaign, name: str, value: Any) -> bool:
    """Say whether a field has this value, as the API shows it."""
    current = campaign.current_status if name == "status" else getattr(campaign, name)
    if isinstance(current, datetime):
        current = current.replace(microsecond=0)
    return bool(current == value)


def _validate(campaign: Campaign) -> None:
    if campaign.ends_at and campaign.ends_at <= campaign.starts_at:
        raise field_error("schedule.end_date", "Must be after the start, which by default is now.")
    if campaign.is_default and (campaign.ends_at or campaign.status == Campaign.Status.COMPLETED):
        field = "schedule.end_date" if campaign.ends_at else "status"
        raise field_error(field, "The default campaign never ends. To pause it, make it a draft.")
    splits = campaign.stakeholder_splits
    if len(campaign.splits) < len(splits):
        raise field_error("distribution.stakeholder_splits", "Name each stakeholder type once.")
    if splits and (total := sum(split["percentage"] for split in splits)) != 100:
        raise field_error("distribution.stakeholder_splits", f"They add up to {total}, not 100.")
    campaign.tiers.sort(key=lambda tier: tier["min_amount"])
    for lower, upper in pairwise(campaign.tiers):
        if lower["max_amount"] is None or lower["max_amount"] > upper["min_amount"]:
            raise field_error("distribution.tiers", f"Two tiers cover {upper['min_amount']}.")
