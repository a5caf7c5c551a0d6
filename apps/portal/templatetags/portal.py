import json
from typing import Any

from django import template

from apps.payouts.models import Payout
from apps.portal.payout_states import PayoutState, state_of

register = template.Library()


@register.filter
def number(value: float) -> str:
    """Format a number with its thousands grouped, as money is."""
    return f"{value:,}".replace(",", "\N{NO-BREAK SPACE}")


@register.filter
def words(name: str) -> str:
    return name.replace("_", " ").capitalize()


@register.filter
def as_json(value: Any) -> str:
    return json.dumps(value, indent=2, ensure_ascii=False)


@register.filter
def as_text(value: Any) -> str:
    """Show a string as it is, and any other value as JSON writes it."""
    return value if isinstance(value, str) else as_json(value)


@register.filter
def payout_state(payout: Payout) -> PayoutState:
    return state_of(payout)
