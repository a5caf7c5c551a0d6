"""What an endpoint can subscribe to: a type, a group such as `payout.*`, or `*`."""

from apps.events.log import TYPES

ALL_EVENTS = "*"


def group_of(event_type: str) -> str:
    return f"{event_type.partition('.')[0]}.*"


def groups() -> list[str]:
    return sorted({group_of(name) for name in TYPES})


def subscriptions_matching(event_type: str) -> list[str]:
    """Return every subscription that asks for this type.

    Patterns are stored as they were given, so they also match the types of later releases.
    """
    return [event_type, group_of(event_type), ALL_EVENTS]
