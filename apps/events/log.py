"""Records events and calls their subscribers, which is how a change reaches the apps above.

Calls go down the layers, and events go up. Subscribers run inside the transaction that records the
event. They write rows, such as a mail or a webhook delivery, and never call the network.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from django.db import connection
from rest_framework.serializers import Serializer

from apps.events.models import Event

Subscriber = Callable[..., None]

# Two apps can declare one name, each with its own payload and subscribers. To a partner it is one
# type of event, whose `data` has more than one shape.
TYPES: dict[str, list["EventType"]] = {}
_global_subscribers: list[Callable[[Event], None]] = []


@dataclass(eq=False)
class EventType:
    name: str
    description: str
    # The keys of an event's `data`, and the serializer of each. The first is the event's subject.
    payload: dict[str, type[Serializer[Any]]]
    subscribers: list[Subscriber] = field(default_factory=list)
    # Finds the subject's board, if it has one, for an event that is recorded without it. It is
    # stored as the payload's `dream_board`, which older events lack and subscribers are not given.
    find_board: Callable[[Any], Any] | None = None

    def __post_init__(self) -> None:
        TYPES.setdefault(self.name, []).append(self)

    def subscribe(self, subscriber: Subscriber) -> Subscriber:
        """Register a subscriber. It is called with the payload's objects as keyword arguments."""
        self.subscribers.append(subscriber)
        return subscriber

    def record(self, **objects: Any) -> Event:
        """Store the event and call its subscribers."""
        event = self.publish(**objects)
        for subscriber in self.subscribers:
            subscriber(**objects)
        return event

    def publish(self, **objects: Any) -> Event:
        """Store the event and tell the partner, without calling this type's own subscribers."""
        event = self.store(**objects)
        for global_subscriber in _global_subscribers:
            global_subscriber(event)
        return event

    def store(self, **objects: Any) -> Event:
        """Store the event without calling any subscriber."""
        if not connection.in_atomic_block:
            raise RuntimeError("An event is recorded in the transaction that causes it.")
        subject = objects[next(iter(self.payload))]
        if self.find_board:
            objects["dream_board"] = self.find_board(subject)
        return Event.objects.create(
            **subject.tenant.columns,
            type=self.name,
            subject_id=subject.pk,
            board_id=getattr(objects.get("dream_board") or subject, "board_id", None) or "",
            data={
                key: serializer_class(objects[key]).data
                for key, serializer_class in self.payload.items()
                if objects[key] is not None
            },
        )

    def is_optional(self, key: str) -> bool:
        """Say whether an event's `data` can lack this key of the payload."""
        return key == "dream_board" and self.find_board is not None


def subscribe_to_all(subscriber: Callable[[Event], None]) -> Callable[[Event], None]:
    _global_subscribers.append(subscriber)
    return subscriber


def type_choices() -> list[tuple[str, str]]:
    return [(name, name) for name in sorted(TYPES)]
