"""Records events and calls their subscribers, which is how a change reaches the apps above.

Calls go down the layers, and events go up. Subscribers run inside the transaction that records the
event. They write rows, such as a mail or a webhook delivery, and never call the network.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from django.db import connection
from rest_framework.serializers import Serializer

from apps.events.models import Event

Subscriber = Callable[..., None]
# It is given the events that were stored together, which are of one type and one tenant.
GlobalSubscriber = Callable[[Sequence[Event]], None]

# Two apps can declare one name, each with its own payload and subscribers. To a partner it is one
# type of event, whose `data` has more than one shape.
TYPES: dict[str, list["EventType"]] = {}
_global_subscribers: list[GlobalSubscriber] = []


class Snapshot(NamedTuple):
    """An event that is not stored yet, and the objects that its subscribers will get."""

    event: Event
    objects: dict[str, Any]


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

    _only_for_last: set[Subscriber] = field(default_factory=set, init=False)

    def __post_init__(self) -> None:
        TYPES.setdefault(self.name, []).append(self)

    def subscribe(self, subscriber: Subscriber) -> Subscriber:
        """Register a subscriber. It is called with the payload's objects as keyword arguments."""
        self.subscribers.append(subscriber)
        return subscriber

    def subscribe_to_last(self, subscriber: Subscriber) -> Subscriber:
        """Register a subscriber that needs only the last of a board's events recorded together."""
        self._only_for_last.add(subscriber)
        return self.subscribe(subscriber)

    def record(self, **objects: Any) -> Event:
        """Store the event and call its subscribers."""
        snapshot = self.snapshot(**objects)
        self.record_together([snapshot])
        return snapshot.event

    def record_together(self, snapshots: Sequence[Snapshot]) -> None:
        """Store events about one board with one query, and call the subscribers of each in turn."""
        _publish([snapshot.event for snapshot in snapshots])
        for snapshot in snapshots:
            for subscriber in self.subscribers:
                if snapshot is snapshots[-1] or subscriber not in self._only_for_last:
                    subscriber(**snapshot.objects)

    def publish(self, **objects: Any) -> Event:
        """Store the event and tell the partner, without calling this type's own subscribers."""
        event = self.snapshot(**objects).event
        _publish([event])
        return event

    def store(self, **objects: Any) -> Event:
        """Store the event without calling any subscriber."""
        event = self.snapshot(**objects).event
        _store([event])
        return event

    def snapshot(self, **objects: Any) -> Snapshot:
        """Build the event from the objects as they now stand."""
        subject = objects[next(iter(self.payload))]
        shown = {**objects, "dream_board": self.find_board(subject)} if self.find_board else objects
        event = Event(
            **subject.tenant.columns,
            type=self.name,
            subject_id=subject.pk,
            board_id=getattr(shown.get("dream_board") or subject, "board_id", None) or "",
            data={
                key: serializer_class(shown[key]).data
                for key, serializer_class in self.payload.items()
                if shown[key] is not None
            },
        )
        return Snapshot(event, objects)

    def is_optional(self, key: str) -> bool:
        """Say whether an event's `data` can lack this key of the payload."""
        return key == "dream_board" and self.find_board is not None


def _store(events: Sequence[Event]) -> None:
    if not connection.in_atomic_block:
        raise RuntimeError("An event is recorded in the transaction that causes it.")
    Event.objects.bulk_create(events)


def _publish(events: Sequence[Event]) -> None:
    _store(events)
    for subscriber in _global_subscribers:
        subscriber(events)


def subscribe_to_all(subscriber: GlobalSubscriber) -> GlobalSubscriber:
    _global_subscribers.append(subscriber)
    return subscriber


def type_choices() -> list[tuple[str, str]]:
    return [(name, name) for name in sorted(TYPES)]
