"""Calculates an action's points and their split between stakeholders, in exact arithmetic."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from typing import Any

from apps.core.errors import field_error
from apps.rewards.models import Campaign
from apps.rewards.models.campaign import MONEY_ACTIONS


@dataclass
class Stakeholder:
    type: str
    external_user_id: str = ""
    # Email and names, to find or make a user with.
    details: dict[str, Any] = field(default_factory=dict)
    # Points in place of what the campaign's split would give.
    fixed_points: int | None = None
    metadata: dict[str, Any] = field(default_factory=dict)


def apportion(total: int, weights: Sequence[int | Fraction]) -> list[int]:
    """Split `total` into integers by weight. The largest remainders round up, earlier first."""
    if not total:
        return [0] * len(weights)
    whole = sum(weights)
    exact = [Fraction(total) * weight / whole for weight in weights]
    parts = [int(share) for share in exact]
    by_remainder = sorted(range(len(parts)), key=lambda n: parts[n] - exact[n])
    for n in by_remainder[: total - sum(parts)]:
        parts[n] += 1
    return parts


def tier_of(campaign: Campaign, amount: Decimal | int) -> dict[str, Any] | None:
    for tier in campaign.tiers:
        if tier["min_amount"] <= amount and (
            tier["max_amount"] is None or amount < tier["max_amount"]
        ):
            return dict(tier)
    return None


def points_for(campaign: Campaign, action_type: str, amount: Decimal | int) -> int:
    """Return the points earned: one a rand or hour, multiplied, rounded down once and capped."""
    units = Fraction(amount) / (100 if action_type in MONEY_ACTIONS else 1)
    tier = tier_of(campaign, amount)
    # Parsed from text, because the float 1.1 is not eleven tenths.
    tier_multiplier = Fraction(str(tier["multiplier"])) if tier else 1
    points = int(units * Fraction(campaign.base_multiplier) * tier_multiplier)
    return min(points, campaign.max_distribution_per_action or points)


def distribute(campaign: Campaign, points: int, stakeholders: Sequence[Stakeholder]) -> list[int]:
    """Return each stakeholder's points.

    Fixed shares come first. An optional type that is absent leaves its part to the others.
    """
    _check_types(campaign, [each.type for each in stakeholders])
    fixed = sum(each.fixed_points or 0 for each in stakeholders)
    if fixed > points:
        raise field_error(
            "stakeholders", f"Their amounts add up to more than the {points} points earned."
        )
    splits = campaign.splits
    types = Counter(each.type for each in stakeholders if each.fixed_points is None)
    weights = [splits[name]["percentage"] if splits else count for name, count in types.items()]
    by_type = apportion(points - fixed, weights) if types else []
    shares = {
        name: iter(apportion(part, [1] * count))
        for (name, count), part in zip(types.items(), by_type, strict=True)
    }
    return [
        next(shares[s.type]) if s.fixed_points is None else s.fixed_points for s in stakeholders
    ]


def _check_types(campaign: Campaign, types: list[str]) -> None:
    splits = campaign.splits
    for position, name in enumerate(types):
        if splits and name not in splits:
            message = f"This campaign shares its points between: {', '.join(splits)}."
            raise field_error(f"stakeholders[{position}].stakeholder_type_code", message)
    for name, split in splits.items():
        if split["is_required"] and name not in types:
            raise field_error("stakeholders", f"This campaign needs a stakeholder of type {name}.")
